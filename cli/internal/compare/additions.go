package compare

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"path/filepath"
	"slices"

	"knoxflow/pipeline"
)

var errNotKept = errors.New("a value was changed or removed")

// Additions reports whether an instance's newer result keeps every value of the
// older exactly, and if so names the ports, and as PORT.NAME the fields and
// columns, that it adds. Fields and columns are matched by name, and rows by
// position. A file that is missing, altered or unreadable keeps nothing.
func Additions(ctx context.Context, older, newer *pipeline.Manifest, id string) (added []string, kept bool) {
	was, is := older.Stages[id].Outputs, newer.Stages[id].Outputs
	for _, port := range keys(was, is) {
		a, inOld := was[port]
		b, inNew := is[port]
		oldPath, newPath := older.Path(id, port), newer.Path(id, port)
		switch {
		case !inOld:
			added = append(added, "the output "+port)
		case a == b:
		case !inNew || Intact(ctx, oldPath, a) != nil || Intact(ctx, newPath, b) != nil:
			return nil, false
		default:
			names, err := addedToFile(ctx, oldPath, newPath)
			if err != nil {
				return nil, false
			}
			for _, name := range names {
				added = append(added, port+"."+name)
			}
		}
	}
	return added, true
}

// addedToFile fails unless the new file has every value of the old.
func addedToFile(ctx context.Context, oldPath, newPath string) ([]string, error) {
	ext := filepath.Ext(oldPath)
	if ext != filepath.Ext(newPath) {
		return nil, errNotKept
	}
	switch ext {
	case ".parquet":
		return withTables(ctx, oldPath, newPath, addedToTable)
	case ".json":
		return withBoth(ctx, oldPath, newPath, addedToJSON)
	case ".csv":
		return withBoth(ctx, oldPath, newPath, addedToCSV)
	}
	return nil, errors.ErrUnsupported
}

func addedToTable(ctx context.Context, was, is *table) (added []string, err error) {
	pairs, _ := pairColumns(was, is)
	if len(pairs) < len(was.leaves) || was.NumRows() != is.NumRows() {
		return nil, errNotKept
	}
	metadata := is.metadata()
	for key, value := range was.metadata() {
		if metadata[key] != value {
			return nil, errNotKept
		}
	}
	if found, err := compareRows(ctx, pairs, was.NumRows()); err != nil || len(found) > 0 {
		return nil, errors.Join(errNotKept, err)
	}
	for _, l := range is.leaves {
		if !slices.ContainsFunc(pairs, func(pair [2]*leaf) bool { return pair[1] == l }) {
			added = append(added, l.name)
		}
	}
	return added, nil
}

func addedToJSON(_ context.Context, a, b *bufio.Reader) ([]string, error) {
	was, errA := decodeJSON(a)
	is, errB := decodeJSON(b)
	if err := errors.Join(errA, errB); err != nil {
		return nil, err
	}
	added := map[string]bool{}
	if !contains(is, was, "", added) {
		return nil, errNotKept
	}
	return slices.Sorted(maps.Keys(added)), nil
}

// decodeJSON keeps numbers as text, so that none is rounded.
func decodeJSON(r io.Reader) (value any, err error) {
	const largest = 64 << 20
	data, err := io.ReadAll(io.LimitReader(r, largest))
	if err != nil || len(data) == largest || !json.Valid(data) {
		return nil, errors.Join(errors.ErrUnsupported, err)
	}
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber()
	err = d.Decode(&value)
	return value, err
}

// contains reports whether two JSON values are equal but for fields that only
// the whole has, at any depth. It records their paths in added.
func contains(whole, part any, prefix string, added map[string]bool) bool {
	switch part := part.(type) {
	case map[string]any:
		object, ok := whole.(map[string]any)
		for _, name := range keys(part, object) {
			was, inOld := part[name]
			is, inNew := object[name]
			if !inOld {
				added[prefix+name] = true
				continue
			}
			ok = ok && inNew && contains(is, was, prefix+name+".", added)
		}
		return ok
	case []any:
		list, ok := whole.([]any)
		return ok && slices.EqualFunc(list, part, func(is, was any) bool { return contains(is, was, prefix, added) })
	}
	return whole == part
}

func addedToCSV(ctx context.Context, oldFile, newFile *bufio.Reader) ([]string, error) {
	was, is := csv.NewReader(oldFile), csv.NewReader(newFile) // which hold each row to the header's width
	oldNames, errA := was.Read()
	newNames, errB := is.Read()
	if err := errors.Join(errA, errB); err != nil {
		return nil, err
	}
	columns := make([]int, len(oldNames))
	for i, name := range oldNames {
		columns[i] = slices.Index(newNames, name)
	}
	if slices.Contains(columns, -1) {
		return nil, errNotKept
	}
	for ctx.Err() == nil {
		a, errA := was.Read()
		b, errB := is.Read()
		if errors.Is(errA, io.EOF) && errors.Is(errB, io.EOF) {
			return slices.DeleteFunc(newNames, func(name string) bool { return slices.Contains(oldNames, name) }), nil
		}
		if errA != nil || errB != nil || !slices.EqualFunc(a, columns, func(cell string, j int) bool { return cell == b[j] }) {
			return nil, errNotKept
		}
	}
	return nil, ctx.Err()
}
