package dataset

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/bitutil"
	"github.com/apache/arrow/go/v15/arrow/compute"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// Take returns the column with the given rows, in that order, whatever its type.
// Lists of a fixed size become plain lists.
func (c Column) Take(ctx context.Context, rows []int64) (Column, error) {
	values, err := take(ctx, c.Values, rows)
	if err != nil {
		return c, fmt.Errorf("column %q holds %s, whose rows cannot be rearranged (%w); write it as text or numbers, or leave it out", c.Name, c.Values.DataType(), err)
	}
	return Column{c.Name, values}, nil
}

// take leaves only flat types to Arrow, whose kernels lack some types, and so
// whatever holds one of those.
func take(ctx context.Context, values arrow.Array, rows []int64) (arrow.Array, error) {
	if len(rows) == 0 {
		return array.NewSlice(values, 0, 0), nil
	}
	switch v := values.(type) {
	case *array.Dictionary:
		indices, err := take(ctx, v.Indices(), rows)
		if err != nil {
			return nil, err
		}
		return array.NewDictionaryArray(v.DataType(), indices, v.Dictionary()), nil
	case *array.Struct:
		fields, children := v.DataType().(*arrow.StructType).Fields(), make([]arrow.ArrayData, v.NumField())
		for i := range fields {
			field, err := take(ctx, v.Field(i), rows)
			if err != nil {
				return nil, err
			}
			fields[i].Type, children[i] = field.DataType(), field.Data()
		}
		return nested(arrow.StructOf(fields...), v, rows, children), nil
	case array.ListLike:
		return takeLists(ctx, v, rows)
	case *array.StringView, *array.BinaryView, *array.Float16:
		cells := make([]arrow.Array, len(rows))
		for i, row := range rows {
			cells[i] = array.NewSlice(v, row, row+1)
		}
		return array.Concatenate(cells, memory.DefaultAllocator)
	}
	return compute.TakeArray(ctx, values, Ints("", rows).Values)
}

func takeLists(ctx context.Context, lists array.ListLike, rows []int64) (arrow.Array, error) {
	var itemRows []int64
	offsets := make([]int64, len(rows)+1)
	for i, row := range rows {
		from, to := lists.ValueOffsets(int(row))
		for item := from; item < to; item++ {
			itemRows = append(itemRows, item)
		}
		offsets[i+1] = int64(len(itemRows))
	}
	items, err := take(ctx, lists.ListValues(), itemRows)
	if err != nil {
		return nil, err
	}
	children, item := []arrow.ArrayData{items.Data()}, lists.DataType().(arrow.ListLikeType).ElemField()
	item.Type = items.DataType()
	var typ arrow.DataType = arrow.ListOfField(item)
	switch lists.DataType().ID() {
	case arrow.LARGE_LIST:
		return nested(arrow.LargeListOfField(item), lists, rows, children, memory.NewBufferBytes(arrow.Int64Traits.CastToBytes(offsets))), nil
	case arrow.MAP:
		pair := item.Type.(*arrow.StructType)
		typ = arrow.MapOf(pair.Field(0).Type, pair.Field(1).Type)
	}
	narrow := make([]int32, len(offsets))
	for i, offset := range offsets {
		narrow[i] = int32(offset)
	}
	return nested(typ, lists, rows, children, memory.NewBufferBytes(arrow.Int32Traits.CastToBytes(narrow))), nil
}

// writable returns the column without lists of a fixed size, whose items Arrow's
// Parquet writer turns into nulls.
func (c Column) writable(ctx context.Context) (Column, error) {
	if !holdsFixedList(c.Values.DataType()) {
		return c, nil
	}
	return c.Take(ctx, firstRows(c.Values.Len()))
}

func holdsFixedList(typ arrow.DataType) bool {
	parent, isNested := typ.(arrow.NestedType)
	return typ.ID() == arrow.FIXED_SIZE_LIST ||
		isNested && slices.ContainsFunc(parent.Fields(), func(f arrow.Field) bool { return holdsFixedList(f.Type) })
}

// firstRows returns 0 to n-1.
func firstRows(n int) []int64 {
	rows := make([]int64, n)
	for i := range rows {
		rows[i] = int64(i)
	}
	return rows
}

// nested makes an array that is null where the given rows of from are.
func nested(typ arrow.DataType, from arrow.Array, rows []int64, children []arrow.ArrayData, offsets ...*memory.Buffer) arrow.Array {
	valid, nulls := make([]byte, bitutil.BytesForBits(int64(len(rows)))), 0
	for i, row := range rows {
		if from.IsNull(int(row)) {
			nulls++
		} else {
			bitutil.SetBit(valid, i)
		}
	}
	buffers := append([]*memory.Buffer{memory.NewBufferBytes(valid)}, offsets...)
	return array.MakeFromData(array.NewData(typ, len(rows), buffers, children, nulls, 0))
}

// Take returns the given events, in that order, as a set of their own with the same
// window. The order must keep them sorted by time.
func (e *Events) Take(ctx context.Context, rows []int64) (*Events, error) {
	taken := *e
	for _, axis := range []*[]float64{&taken.X, &taken.Y, &taken.T} {
		values := make([]float64, len(rows))
		for i, row := range rows {
			values[i] = (*axis)[row]
		}
		*axis = values
	}
	taken.Kept = make([]Column, len(e.Kept))
	for i, c := range e.Kept {
		var err error
		taken.Kept[i], err = c.Take(ctx, rows)
		if err != nil {
			return nil, err
		}
	}
	if e.rescaled != nil {
		taken.rescaled = &rescaling{Origin: taken.fingerprint(), Steps: e.rescaled.Steps}
	}
	return &taken, nil
}
