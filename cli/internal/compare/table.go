package compare

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

func withTables(ctx context.Context, oldPath, newPath string, f func(ctx context.Context, was, is *table) ([]string, error)) ([]string, error) {
	was, err := openTable(oldPath)
	if err != nil {
		return nil, err
	}
	defer func() { _ = was.Close() }()
	is, err := openTable(newPath)
	if err != nil {
		return nil, err
	}
	defer func() { _ = is.Close() }()
	return f(ctx, was, is)
}

// tables words the differences between two Parquet files. Rows are matched by
// position and columns by name.
func tables(ctx context.Context, was, is *table) ([]string, error) {
	var found []string
	if was.NumRows() != is.NumRows() {
		found = append(found, fmt.Sprintf("%d rows -> %d", was.NumRows(), is.NumRows()))
	}
	pairs, unpaired := pairColumns(was, is)
	values, err := compareRows(ctx, pairs, min(was.NumRows(), is.NumRows()))
	return slices.Concat(found, unpaired, values, compareMetadata(was, is)), err
}

func pairColumns(was, is *table) (pairs [][2]*leaf, found []string) {
	left := slices.Clone(is.leaves)
	for _, a := range was.leaves {
		i := slices.IndexFunc(left, func(b *leaf) bool { return b.name == a.name })
		if i < 0 {
			found = append(found, fmt.Sprintf("column %s was removed", a.name))
			continue
		}
		if b := left[i]; a.typeName() != b.typeName() {
			found = append(found, fmt.Sprintf("column %s: %s -> %s", a.name, a.typeName(), b.typeName()))
		} else {
			pairs = append(pairs, [2]*leaf{a, b})
		}
		left = slices.Delete(left, i, i+1)
	}
	for _, b := range left {
		found = append(found, fmt.Sprintf("column %s is new", b.name))
	}
	return pairs, found
}

func compareRows(ctx context.Context, pairs [][2]*leaf, rows int64) ([]string, error) {
	first, differing := "", 0
	for row := range rows {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		differs := false
		for _, pair := range pairs {
			a, err := pair[0].next()
			if err != nil {
				return nil, err
			}
			b, err := pair[1].next()
			if err != nil {
				return nil, err
			}
			if !slices.EqualFunc(a, b, pair[0].equal(pair[1])) {
				differs = true
				if first == "" {
					first = pair[0].contrast(row, a, b)
				}
			}
		}
		if differs {
			differing++
		}
	}
	if differing == 0 {
		return nil, nil
	}
	return []string{fmt.Sprintf("%d of %d rows differ, first at %s", differing, rows, first)}, nil
}

// equal returns the test for entries of two columns, of which only one may
// allow nulls: a value that is present then has a different level in each.
func (l *leaf) equal(other *leaf) func(a, b entry) bool {
	shift := int32(l.column.MaxDefinitionLevel() - other.column.MaxDefinitionLevel())
	return func(a, b entry) bool {
		b.definition += shift
		return a.same(b)
	}
}

// contrast words the first difference between two versions of a row's cell.
func (l *leaf) contrast(row int64, a, b []entry) string {
	place := fmt.Sprintf("row %d, column %s", row, l.name)
	for i := range min(len(a), len(b)) {
		if x, y := (entry{value: a[i].value}), (entry{value: b[i].value}); !x.same(y) {
			if l.column.MaxRepetitionLevel() > 0 {
				place += fmt.Sprintf("[%d]", i)
			}
			return fmt.Sprintf("%s: %s -> %s", place, l.show(x.value), l.show(y.value))
		}
	}
	if len(a) != len(b) {
		return fmt.Sprintf("%s: %d values -> %d", place, len(a), len(b))
	}
	return place + ": in its nesting"
}

func (t *table) metadata() map[string]string {
	m := map[string]string{}
	for _, pair := range t.MetaData().KeyValueMetadata() {
		if !strings.HasPrefix(pair.Key, "ARROW:") { // which repeats the schema
			m[pair.Key] = pair.GetValue()
		}
	}
	return m
}

func compareMetadata(was, is *table) (found []string) {
	a, b := was.metadata(), is.metadata()
	for _, key := range keys(a, b) {
		if a[key] != b[key] {
			found = append(found, "metadata "+key+" differs")
		}
	}
	return found
}
