package dataset

import (
	"context"
	"fmt"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/compute"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// A Piece is some rows of a column.
type Piece struct {
	Owner  string // for errors
	Rows   int
	Values arrow.Array // nil for nulls
}

// Stack joins pieces into one column. Integers join fractions if they lose no digit
// by it. The column has the type blank if it holds only nulls.
func Stack(ctx context.Context, name string, pieces []Piece, blank arrow.DataType) (Column, error) {
	parts := make([]arrow.Array, len(pieces))
	common, owner := blank, -1
	for i, p := range pieces {
		if p.Values == nil || p.Values.NullN() == p.Values.Len() { // its type says nothing
			continue
		}
		parts[i] = p.Values
		switch typ := p.Values.DataType(); {
		case owner < 0:
			common, owner = typ, i
		case arrow.TypeEqual(typ, common):
		case isNumber(typ) && isNumber(common):
			common = arrow.PrimitiveTypes.Float64
		default:
			return Column{}, fmt.Errorf("column %q holds %s in %s, but %s in %s", name, common, pieces[owner].Owner, typ, p.Owner)
		}
	}
	for i, part := range parts {
		var err error
		if part == nil {
			parts[i] = array.MakeArrayOfNull(memory.DefaultAllocator, common, pieces[i].Rows)
		} else if !arrow.TypeEqual(part.DataType(), common) {
			parts[i], err = compute.CastArray(ctx, part, compute.SafeCastOptions(common))
		}
		if err != nil {
			return Column{}, fmt.Errorf("column %q of %s cannot join the fractions of another input (%w)", name, pieces[i].Owner, err)
		}
	}
	values, err := array.Concatenate(parts, memory.DefaultAllocator)
	if err != nil {
		return Column{}, fmt.Errorf("column %q cannot be joined (%w)", name, err)
	}
	return Column{name, values}, nil
}

func isNumber(t arrow.DataType) bool { return arrow.IsInteger(t.ID()) || arrow.IsFloating(t.ID()) }
