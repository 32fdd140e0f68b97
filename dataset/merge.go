package dataset

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/compute"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// Merge joins sets of events that have the same units and scaling, in order of time
// and then of the sets. A new column holds the name of each event's set, and a kept
// column is null in the sets that lack it. The window is the least that holds theirs,
// and the region their union, if all have one.
func Merge(ctx context.Context, sets []*Events, names []string, column string) (*Events, error) {
	first := sets[0]
	merged := &Events{Units: first.Units, Label: first.Label}
	merged.Geographic, merged.Window = first.Geographic, first.Window
	var sources, columns []string
	for i, e := range sets {
		merged.X, merged.Y, merged.T = append(merged.X, e.X...), append(merged.Y, e.Y...), append(merged.T, e.T...)
		w := merged.Window
		merged.Window = pointproc.Window{X: hull(w.X, first.beside(e.Window.X)), Y: hull(w.Y, e.Window.Y), T: hull(w.T, e.Window.T)}
		sources = append(sources, slices.Repeat(names[i:i+1], e.Len())...)
		columns = append(columns, slices.DeleteFunc(e.KeptNames(), func(name string) bool { return slices.Contains(columns, name) })...)
		if e.Label != first.Label {
			merged.Label = ""
		}
	}
	merged.Kept = []Column{Strings(column, sources)}
	merged.Categories = joinCategories(sets)
	merged.Categories[column] = names
	for _, name := range columns {
		joined, err := joinColumn(ctx, sets, names, name)
		if err != nil {
			return nil, err
		}
		merged.Kept = append(merged.Kept, joined)
	}
	var err error
	merged.Region, err = joinRegions(sets)
	if err != nil {
		return nil, err
	}
	if merged.Geographic && merged.Window.X.Lo < -180 {
		turned := merged.Window
		turned.X = pointproc.Interval{Lo: turned.X.Lo + 360, Hi: turned.X.Hi + 360}
		merged.Region, err = pointproc.RescaleRegion(merged.Region, merged.Window, turned)
		if err != nil {
			return nil, err
		}
		merged.Window = turned
	}
	if first.rescaled != nil {
		merged.rescaled = &rescaling{Origin: merged.fingerprint(), Steps: first.rescaled.Steps}
	}
	return merged.sortedByTime(ctx)
}

// joinCategories returns the categories of the columns for which every set has them.
func joinCategories(sets []*Events) map[string][]string {
	joined := map[string][]string{}
	for column := range sets[0].Categories {
		var values []string
		for _, e := range sets {
			if e.Categories[column] == nil {
				values = nil
				break
			}
			values = append(values, e.Categories[column]...)
		}
		if values != nil {
			slices.Sort(values)
			joined[column] = slices.Compact(values)
		}
	}
	return joined
}

func hull(a, b pointproc.Interval) pointproc.Interval {
	return pointproc.Interval{Lo: min(a.Lo, b.Lo), Hi: max(a.Hi, b.Hi)}
}

// joinColumn stacks one kept column. Integers join fractions if they lose no digit by it.
func joinColumn(ctx context.Context, sets []*Events, names []string, name string) (Column, error) {
	parts := make([]arrow.Array, len(sets))
	var common arrow.DataType
	var owner string
	for i, e := range sets {
		at := slices.Index(e.KeptNames(), name)
		if at < 0 {
			continue
		}
		values := e.Kept[at].Values
		if values.NullN() == values.Len() { // its type says nothing
			continue
		}
		parts[i] = values
		switch typ := values.DataType(); {
		case common == nil:
			common, owner = typ, names[i]
		case arrow.TypeEqual(typ, common):
		case isNumber(typ) && isNumber(common):
			common = arrow.PrimitiveTypes.Float64
		default:
			return Column{}, fmt.Errorf("column %q holds %s in %s, but %s in %s; leave it out of keep in one of them, or read their files with one ingest stage", name, common, owner, typ, names[i])
		}
	}
	if common == nil {
		common = arrow.BinaryTypes.String
	}
	for i, part := range parts {
		var err error
		if part == nil {
			parts[i] = array.MakeArrayOfNull(memory.DefaultAllocator, common, sets[i].Len())
		} else if !arrow.TypeEqual(part.DataType(), common) {
			parts[i], err = compute.CastArray(ctx, part, compute.SafeCastOptions(common))
		}
		if err != nil {
			return Column{}, fmt.Errorf("column %q of %s cannot join the fractions of another input (%w); leave it out of keep in one of them", name, names[i], err)
		}
	}
	values, err := array.Concatenate(parts, memory.DefaultAllocator)
	if err != nil {
		return Column{}, fmt.Errorf("column %q cannot be joined (%w); write it as text or numbers, or leave it out", name, err)
	}
	return Column{name, values}, nil
}

func isNumber(t arrow.DataType) bool { return arrow.IsInteger(t.ID()) || arrow.IsFloating(t.ID()) }

// joinRegions returns the distinct polygons of all the sets, or nil if one has no region.
func joinRegions(sets []*Events) (*region.Region, error) {
	var polygons []region.Polygon
	for _, e := range sets {
		turned := e.Window
		turned.X = sets[0].beside(turned.X)
		area, err := pointproc.RescaleRegion(e.Region, e.Window, turned)
		if area == nil {
			return nil, err
		}
		earlier := polygons
		for _, polygon := range area.Polygons() {
			if !slices.ContainsFunc(earlier, func(p region.Polygon) bool {
				return p.Name == polygon.Name && reflect.DeepEqual(p.Parts, polygon.Parts)
			}) {
				polygons = append(polygons, polygon)
			}
		}
	}
	return region.New(polygons)
}
