package eventfile

import (
	"context"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/table"
)

// A Partition is a column that a folder's name gives to all the rows under it,
// as Hive, Spark, DuckDB and Arrow write them: year=2020/.
type Partition struct{ Column, Value string }

var partitionFolder = regexp.MustCompile(`^([^=\[\]]+)=(.*)$`)

// PartitionsOf returns those in a file's path. Of two with one name, the inner holds.
func PartitionsOf(path string) (found []Partition) {
	for folder := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(path)), "/") {
		m := partitionFolder.FindStringSubmatch(folder)
		if m == nil {
			continue
		}
		p := Partition{unescapeFolder(m[1]), unescapeFolder(m[2])}
		if p.Value == "__HIVE_DEFAULT_PARTITION__" {
			p.Value = ""
		}
		found = append(slices.DeleteFunc(found, func(outer Partition) bool { return outer.Column == p.Column }), p)
	}
	return found
}

func unescapeFolder(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text // a % that stands for itself
}

// withPartitions adds to a file the partitions that are wanted by name and that
// it has no column for. Others stay out, so that they cannot change which
// columns are taken for the place and the time.
func withPartitions(r table.Reader, partitions []Partition, wanted []string) table.Reader {
	p, header := &partitioned{Reader: r, fields: slices.Clone(r.Fields())}, headerOf(r)
	for _, partition := range partitions {
		named := func(name string) bool { return strings.EqualFold(name, partition.Column) }
		if slices.ContainsFunc(wanted, named) && !slices.ContainsFunc(header, named) {
			p.fields, p.values = append(p.fields, table.Field{Name: partition.Column}), append(p.values, partition.Value)
		}
	}
	if p.values == nil {
		return r
	}
	return p
}

// A partitioned reader has a constant column for each of its values, after the file's own.
type partitioned struct {
	table.Reader
	fields   []table.Field
	values   []string
	selected []int
}

func (p *partitioned) Fields() []table.Field { return p.fields }

func (p *partitioned) own() int { return len(p.fields) - len(p.values) }

func (p *partitioned) Select(columns []int) error {
	p.selected = columns
	inner := slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return i >= p.own() })
	readable := slices.IndexFunc(p.fields[:p.own()], func(f table.Field) bool { return f.Kind != table.Unsupported })
	if len(inner) == 0 && readable >= 0 { // some column must count the rows
		inner = []int{readable}
	}
	return p.Reader.Select(inner)
}

func (p *partitioned) Next(ctx context.Context) (*table.Batch, error) {
	inner, err := p.Reader.Next(ctx)
	if err != nil {
		return nil, err
	}
	b, rest := *inner, inner.Columns
	b.Columns = make([]table.Column, len(p.selected))
	for slot, i := range p.selected {
		if i < p.own() {
			b.Columns[slot], rest = rest[0], rest[1:]
		} else {
			b.Columns[slot] = table.Column{Field: p.fields[i], Texts: slices.Repeat([]string{p.values[i-p.own()]}, len(b.Rows))}
		}
	}
	return &b, nil
}
