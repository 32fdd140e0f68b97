package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"knoxflow/cli/internal/secondreader"
	"knoxflow/internal/cells"
	"knoxflow/internal/parquetfile"
	"knoxflow/internal/plain"
)

// A head is the start of a Parquet file: rows of names, of types, and of values.
type head struct {
	table
	total    int64
	metadata map[string]string
}

func newHead(rows, total int64, metadata map[string]string) *head {
	return &head{table{rows: make([][]string, 2+max(0, min(rows, total)))}, total, metadata}
}

func (h *head) shown() int64 { return int64(len(h.rows) - 2) }

func (h *head) addColumn(name, typ string, cells []string) {
	for row, text := range append([]string{name, typ}, cells...) {
		h.rows[row] = append(h.rows[row], text)
	}
}

// previewTable shows our own files as the second reader sees them. That reader
// lacks some encodings, and would give a date or a decimal as it is stored, so
// files from other programs go to Arrow's.
func previewTable(w io.Writer, path string, rows int64) error {
	h, own, err := secondHead(path, rows)
	if err != nil || !own {
		if byArrow, arrowErr := arrowHead(path, rows); arrowErr == nil {
			h, err = byArrow, nil
		}
	}
	if err != nil {
		return err
	}
	if err := h.write(w); err != nil {
		return err
	}
	fmt.Fprintf(w, "\n%d of %d rows\n", h.shown(), h.total)
	for _, key := range slices.Sorted(maps.Keys(h.metadata)) {
		if strings.HasPrefix(key, "knoxflow.") {
			fmt.Fprintln(w, plain.Line(key+": "+h.metadata[key]))
		}
	}
	return nil
}

func secondHead(path string, rows int64) (h *head, own bool, err error) {
	f, err := secondreader.Open(path)
	if err != nil {
		return nil, false, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	h = newHead(rows, f.Rows, f.Metadata)
	for i, c := range f.Columns {
		cells, err := f.Next(i, h.shown())
		if err != nil {
			return nil, false, err
		}
		texts := make([]string, len(cells))
		for row, cell := range cells {
			texts[row] = cellText(cell)
		}
		h.addColumn(c.Name, c.Type, texts)
	}
	return h, f.Writer == "knoxflow", nil
}

// arrowHead stays on one goroutine, since Arrow reports some damage by a panic.
func arrowHead(path string, rows int64) (h *head, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%v", r)
		}
		err = errors.Join(err, f.Close())
	}()
	pq, err := parquetfile.Open(f, nil)
	if err != nil {
		return nil, err
	}
	reader, err := pqarrow.NewFileReader(pq, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)
	if err != nil {
		return nil, err
	}
	h = newHead(rows, pq.NumRows(), map[string]string{})
	for _, pair := range pq.MetaData().KeyValueMetadata() {
		h.metadata[pair.Key] = pair.GetValue()
	}
	for i, field := range reader.Manifest.Fields {
		texts, err := firstValues(reader, i, h.shown())
		if err != nil {
			return nil, err
		}
		typ := fmt.Sprint(field.Field.Type)
		// Arrow gives every timestamp the zone UTC, even one stored without a zone.
		if field.Field.Type.ID() == arrow.TIMESTAMP && !inUTC(pq.MetaData().Schema.Column(field.ColIndex)) {
			typ = "timestamp"
			for row := range texts {
				texts[row] = strings.TrimSuffix(texts[row], "Z")
			}
		}
		h.addColumn(field.Field.Name, typ, texts)
	}
	return h, nil
}

func inUTC(c *schema.Column) bool {
	t, ok := c.LogicalType().(interface{ IsAdjustedToUTC() bool })
	return ok && t.IsAdjustedToUTC()
}

func firstValues(reader *pqarrow.FileReader, field int, n int64) (texts []string, err error) {
	if n == 0 {
		return nil, nil
	}
	pq, leaves := reader.ParquetReader(), map[int]bool{}
	for leaf := range pq.MetaData().Schema.NumColumns() {
		leaves[leaf] = true
	}
	groups := make([]int, pq.NumRowGroups())
	for g := range groups {
		groups[g] = g
	}
	column, err := reader.GetFieldReader(context.Background(), field, leaves, groups)
	if err != nil {
		return nil, err
	}
	values, err := column.NextBatch(n)
	if err != nil {
		return nil, err
	}
	const longest = 80
	for _, chunk := range values.Chunks() {
		for row := range chunk.Len() {
			text := []rune(cells.Text(chunk, row))
			if chunk.IsNull(row) {
				text = []rune("null")
			} else if len(text) > longest {
				text = append(text[:longest], []rune(" ...")...)
			}
			texts = append(texts, string(text))
		}
	}
	if int64(len(texts)) != n {
		return nil, errors.New("a column is cut short")
	}
	return texts, nil
}

func cellText(cell any) string {
	const most = 6
	switch v := cell.(type) {
	case nil:
		return "null"
	case time.Time:
		return v.Format("2006-01-02T15:04:05.999999999")
	case []any:
		if len(v) > most {
			return fmt.Sprintf("%s ... %d in all]", strings.TrimSuffix(fmt.Sprint(v[:most]), "]"), len(v))
		}
	}
	return fmt.Sprint(cell)
}
