package table

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// arrowColumns is what Parquet and Arrow files share: a schema whose structs
// are flattened to parent.child, and the filling of a batch from arrays.
type arrowColumns struct {
	notes
	fields   []Field
	leaves   []leaf // beside fields
	selected []leaf
	batch    Batch
}

// A leaf says where a field is in the schema.
type leaf struct {
	path     []int // the top-level column, then children of structs
	dataType arrow.DataType
	shape    string // the WKT tag of a native geometry that is not a point
}

// A geoColumn is a column's entry in GeoParquet or GeoArrow metadata.
type geoColumn struct {
	Encoding string
	CRS      json.RawMessage
}

// describe sets the fields. Geo is the file's GeoParquet metadata, or "".
func (a *arrowColumns) describe(fields []arrow.Field, geo string) error {
	var meta struct{ Columns map[string]geoColumn }
	if geo != "" {
		if err := json.Unmarshal([]byte(geo), &meta); err != nil {
			return fmt.Errorf("the GeoParquet metadata cannot be read (%w); write the file again", err)
		}
	}
	var walk func(f arrow.Field, name string, path []int)
	walk = func(f arrow.Field, name string, path []int) {
		field, l := arrowField(name, f.Type), leaf{path: path, dataType: f.Type}
		column, declared := meta.Columns[name]
		if declared && column.CRS == nil {
			column.CRS = json.RawMessage(`"OGC:CRS84"`)
		}
		if encoding, ok := strings.CutPrefix(metadataValue(f.Metadata, "ARROW:extension:name"), "geoarrow."); ok && !declared {
			_ = json.Unmarshal([]byte(metadataValue(f.Metadata, "ARROW:extension:metadata")), &column) // optional
			column.Encoding, declared = encoding, true
		}
		s, isStruct := f.Type.(*arrow.StructType)
		switch {
		case declared:
			if field.Kind != Text && (column.Encoding != "point" || !isPointType(f.Type)) {
				l.shape = strings.ToUpper(column.Encoding)
			}
			field = Field{Name: name, Kind: Text, Geometry: true}
			field.CRS, field.Unit = readCRS(column.CRS, 0)
		case isStruct && len(path) < maxNesting:
			for i, child := range s.Fields() {
				walk(child, name+"."+child.Name, append(slices.Clone(path), i))
			}
			return
		}
		a.fields, a.leaves = append(a.fields, field), append(a.leaves, l)
	}
	for i, f := range fields {
		walk(f, f.Name, []int{i})
	}
	return nil
}

func metadataValue(m arrow.Metadata, key string) string {
	if i := m.FindKey(key); i >= 0 {
		return m.Values()[i]
	}
	return ""
}

// isPointType reports whether t starts with two floating-point coordinates.
func isPointType(t arrow.DataType) bool {
	isFloat := func(t arrow.DataType) bool { return t.ID() == arrow.FLOAT64 || t.ID() == arrow.FLOAT32 }
	switch t := t.(type) {
	case *arrow.StructType:
		return t.NumFields() >= 2 && t.Field(0).Name == "x" && isFloat(t.Field(0).Type) && isFloat(t.Field(1).Type)
	case *arrow.FixedSizeListType:
		return t.Len() >= 2 && isFloat(t.Elem())
	case *arrow.ListType: // what Parquet makes of a list of fixed size
		return isFloat(t.Elem())
	}
	return false
}

func (a *arrowColumns) Fields() []Field { return a.fields }

func (a *arrowColumns) Select(columns []int) error {
	for _, c := range columns {
		if a.fields[c].Kind == Unsupported {
			return fmt.Errorf("column %q has type %s; only text, numbers, booleans, dates and times can be read", a.fields[c].Name, a.leaves[c].dataType)
		}
		a.selected = append(a.selected, a.leaves[c])
		a.batch.Columns = append(a.batch.Columns, Column{Field: a.fields[c]})
	}
	return nil
}

// begin empties the batch, for the n rows that follow those read.
func (a *arrowColumns) begin(read, n int64) {
	a.batch.Rows = a.batch.Rows[:0]
	for i := range n {
		a.batch.Rows = append(a.batch.Rows, read+i+1)
	}
	for i := range a.batch.Columns {
		a.batch.Columns[i].reset()
	}
}

// add appends values of a top-level column to the selected columns within it.
func (a *arrowColumns) add(top int, values arrow.Array, row int64) error {
	for slot, l := range a.selected {
		if l.path[0] != top {
			continue
		}
		var parents []arrow.Array
		inner := values
		for _, child := range l.path[1:] {
			parents, inner = append(parents, inner), inner.(*array.Struct).Field(child)
		}
		if err := a.batch.Columns[slot].appendArrow(inner, parents, l.shape, row); err != nil {
			return err
		}
	}
	return nil
}

// boundedAllocator panics, which recoverDamage reports, rather than let a
// damaged length exhaust memory.
type boundedAllocator struct{}

func (a boundedAllocator) Allocate(size int) []byte { return a.Reallocate(size, nil) }

func (boundedAllocator) Reallocate(size int, b []byte) []byte {
	if size > maxHeldBytes {
		panic(fmt.Sprintf("a block is larger than the limit of %d GiB", maxHeldBytes>>30))
	}
	if b == nil {
		return memory.NewGoAllocator().Allocate(size)
	}
	return memory.NewGoAllocator().Reallocate(size, b)
}

func (boundedAllocator) Free([]byte) {}
