package eventfile

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/internal/eventfile/table"
)

// A keptColumn gathers a column as text, since its type is known only once
// every value has been seen.
type keptColumn struct {
	name     string
	slot     int
	field    table.Field
	declared bool
	blocks   []*strings.Builder // beside those of ends, so that no long text is copied to grow
	ends     vector[int]
	size     int // of all the text
	repeats  int // the bytes that it gains when each row is repeated for its cases
}

func newKeptColumns(s *selection, names []string) ([]*keptColumn, error) {
	var kept []*keptColumn
	for _, name := range names {
		slot, err := s.add("keep", name)
		if err != nil {
			return nil, err
		}
		name = s.names[slot]
		if name == "x" || name == "y" || name == "t" {
			return nil, optionErrorf("keep", "cannot keep %q, since events have columns x, y and t of their own; remove it from keep, or rename it in the file", name)
		}
		if slices.ContainsFunc(kept, func(k *keptColumn) bool { return k.slot == slot }) {
			return nil, optionErrorf("keep", "keep names %q twice", name)
		}
		kept = append(kept, &keptColumn{name: name, slot: slot})
	}
	return kept, nil
}

// declare notes the type that one file gives the column. Where files disagree,
// the values decide.
func (k *keptColumn) declare(f table.Field) {
	if k.declared && (f.Kind != k.field.Kind || f.Zoned != k.field.Zoned) {
		f = table.Field{Kind: table.Untyped}
	}
	k.field, k.declared = f, true
}

func (k *keptColumn) add(text string, cases int) {
	if k.ends.len%blockLen == 0 {
		k.blocks = append(k.blocks, new(strings.Builder))
	}
	last := k.blocks[len(k.blocks)-1]
	last.WriteString(text)
	k.ends.add(last.Len())
	k.size += len(text)
	k.repeats += len(text) * (cases - 1)
}

func (k *keptColumn) at(event int32) string {
	start := 0
	if event%blockLen > 0 {
		start = k.ends.at(int(event) - 1)
	}
	return k.blocks[event/blockLen].String()[start:k.ends.at(int(event))]
}

// infer returns Integer or Number if every value that is present is one, and
// otherwise Text. Codes that a number would spoil, those with a leading zero or
// plus sign or too many digits, are text.
func (k *keptColumn) infer(ctx context.Context, order []int32) table.Kind {
	var present, fractions, long bool
	for n, event := range order {
		if n%blockLen == 0 && ctx.Err() != nil {
			break
		}
		text := strings.TrimSpace(k.at(event))
		if table.IsMissing(text) {
			continue
		}
		present = true
		v, err := table.ParseNumber(text)
		if err != nil || text[0] == '+' || len(text) > 1 && text[0] == '0' && text[1] != '.' {
			return table.Text
		}
		if strings.ContainsAny(text, ".eE") {
			fractions = true
		} else if _, err := strconv.ParseInt(text, 10, 64); err != nil {
			return table.Text
		} else if math.Abs(v) >= 1<<53 {
			long = true
		}
	}
	switch {
	case !present, fractions && long:
		return table.Text
	case fractions:
		return table.Number
	}
	return table.Integer
}

// build returns the values of the events in order, and frees the text. Empty
// text is null; so are NA and its like, except in a column of text.
func (k *keptColumn) build(ctx context.Context, order []int32) (Column, error) {
	kind := k.field.Kind
	if kind == table.Untyped {
		kind = k.infer(ctx, order)
	}
	if kind == table.Text && k.size+k.repeats > math.MaxInt32 {
		return Column{}, optionErrorf("keep", "column %q holds more than the limit of 2 GiB of text; remove it from keep", k.name)
	}
	b := array.NewBuilder(memory.NewGoAllocator(), arrowType(kind, k.field.Zoned))
	defer b.Release()
	b.Reserve(len(order))
	if texts, ok := b.(*array.StringBuilder); ok {
		texts.ReserveData(k.size + k.repeats)
	}
	for n, event := range order {
		if n%blockLen == 0 && ctx.Err() != nil {
			return Column{}, ctx.Err()
		}
		text := k.at(event)
		if text == "" || kind != table.Text && table.IsMissing(text) {
			b.AppendNull()
		} else if err := appendText(b, text); err != nil {
			return Column{}, &OptionError{Key: "keep", Err: &cellError{k.name, text, err}}
		}
	}
	k.blocks, k.ends = nil, vector[int]{}
	return Column{Name: k.name, Values: b.NewArray()}, nil
}

func arrowType(kind table.Kind, zoned bool) arrow.DataType {
	switch {
	case kind == table.Integer:
		return arrow.PrimitiveTypes.Int64
	case kind == table.Number:
		return arrow.PrimitiveTypes.Float64
	case kind == table.Bool:
		return arrow.FixedWidthTypes.Boolean
	case kind == table.Instant && zoned:
		return &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "UTC"}
	case kind == table.Instant:
		return &arrow.TimestampType{Unit: arrow.Microsecond}
	}
	return arrow.BinaryTypes.String
}

func appendText(b array.Builder, text string) error {
	switch b := b.(type) {
	case *array.StringBuilder:
		b.Append(strings.ToValidUTF8(text, "\ufffd"))
		return nil
	case *array.TimestampBuilder:
		t, err := time.Parse("2006-01-02T15:04:05", strings.TrimSuffix(text, "Z"))
		b.Append(arrow.Timestamp(t.UnixMicro()))
		return err
	}
	return b.AppendValueFromString(strings.TrimSpace(text))
}
