package dataset

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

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
	merged.IncludeEnd(slices.ContainsFunc(sets, func(e *Events) bool { return e.EndIncluded() && e.Window.T.Hi == merged.Window.T.Hi }))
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

// joinColumn stacks one kept column.
func joinColumn(ctx context.Context, sets []*Events, names []string, name string) (Column, error) {
	pieces := make([]Piece, len(sets))
	for i, e := range sets {
		pieces[i] = Piece{Owner: names[i], Rows: e.Len()}
		if at := slices.Index(e.KeptNames(), name); at >= 0 {
			pieces[i].Values = e.Kept[at].Values
		}
	}
	column, err := Stack(ctx, name, pieces, arrow.BinaryTypes.String)
	if err != nil {
		return column, fmt.Errorf("%w; leave it out of keep in one of them, or read their files with one ingest stage", err)
	}
	return column, nil
}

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
