package sweep

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/export"
	"knoxflow/internal/suggest"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

func (p *exportParams) checkJoin(connected bool) error {
	switch {
	case connected && p.By == "":
		return pipeline.KeyErrorf("in.region", "set by to the table's column that holds the names of the region's polygons")
	case connected && p.Format != "geojson" && p.Format != "geoparquet":
		return pipeline.KeyErrorf("in.region", "%s cannot hold polygons; set format to geojson or geoparquet", p.Format)
	case !connected && p.By != "":
		return pipeline.KeyErrorf("by", "by needs polygons; connect a region stage to the input region")
	case !connected && p.Map != "":
		return pipeline.KeyErrorf("map", "map needs polygons; connect a region stage to the input region, and set by")
	}
	return nil
}

// A match pairs the rows of a table with the polygons of a region.
type match struct {
	names     arrow.Array
	polygonOf []int     // for each row, or -1
	rows      []int     // how many each polygon has
	values    []float64 // of the column to map, for each polygon; nil if there can be no map
}

func (p *exportParams) match(table arrow.Record, area *dataset.Region) (m match, err error) {
	m.names, err = columnAt("by", table, p.By)
	if err != nil {
		return m, err
	}
	m.polygonOf, err = export.Match(m.names, area)
	if err != nil {
		return m, pipeline.KeyErrorf("by", "column %q: %w", p.By, err)
	}
	m.rows = make([]int, len(area.Polygons()))
	for _, i := range m.polygonOf {
		if i >= 0 {
			m.rows[i]++
		}
	}
	if p.Map == "" {
		return m, nil
	}
	column, err := columnAt("map", table, p.Map)
	if err != nil {
		return m, err
	}
	if id := column.DataType().ID(); !arrow.IsInteger(id) && !arrow.IsFloating(id) {
		return m, pipeline.KeyErrorf("map", "column %q holds %s; name a column of numbers", p.Map, column.DataType())
	}
	if slices.Max(m.rows) > 1 {
		return m, nil
	}
	m.values = slices.Repeat([]float64{math.NaN()}, len(m.rows))
	for row, i := range m.polygonOf {
		if v, err := strconv.ParseFloat(column.ValueStr(row), 64); i >= 0 && err == nil { // a null is no number
			m.values[i] = v
		}
	}
	return m, nil
}

// columnAt returns the column that a key names.
func columnAt(key string, table arrow.Record, name string) (arrow.Array, error) {
	var known []string
	for i, field := range table.Schema().Fields() {
		if field.Name == name {
			return table.Column(i), nil
		}
		known = append(known, field.Name)
	}
	return nil, pipeline.KeyErrorf(key, "the table has no column %q%s", name, suggest.Choices(name, known))
}

// join gives the rows their polygons, and reports the names that either side lacks.
func (p *exportParams) join(ctx context.Context, env *pipeline.Env, table arrow.Record, r *exportResult) (*export.Layer, error) {
	area, err := stage.ReadRegion(ctx, env, "region")
	if err != nil {
		return nil, err
	}
	m, err := p.match(table, area)
	if err != nil {
		return nil, err
	}
	var strays, unused []string
	for row, i := range m.polygonOf {
		if i < 0 {
			strays = append(strays, m.names.ValueStr(row))
		}
	}
	for i, polygon := range area.Polygons() {
		if m.rows[i] == 0 {
			unused = append(unused, polygon.Name)
		}
	}
	r.RowsUnmatched, r.PolygonsUnmatched = len(strays), len(unused)
	if len(strays) > 0 && len(strays) == len(m.polygonOf) {
		return nil, pipeline.KeyErrorf("by", "no row names a polygon: column %q has %s, but the region has %s; check by, and name in the region stage", p.By, someOf(strays), someOf(unused))
	}
	if len(strays) > 0 {
		env.Warnf("%s of %s got no shape, since the region has no polygon of that name: %s", whole(len(strays)), words.Counted(len(m.polygonOf), "row"), someOf(strays))
	}
	if len(unused) > 0 {
		env.Warnf("the file leaves out %s of %s, which no row names: %s", whole(len(unused)), words.Counted(len(m.rows), "polygon"), someOf(unused))
	}
	if p.Map != "" && m.values == nil {
		i := slices.Index(m.rows, slices.Max(m.rows))
		env.Warnf("the polygon %q has %s, so %s is not mapped; give a table with one row for each polygon", area.Polygons()[i].Name, words.Counted(m.rows[i], "row"), p.Map)
	}
	return export.Join(table, area, m.polygonOf)
}

// someOf quotes the first few distinct names.
func someOf(names []string) string {
	const most = 8
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	var items []string
	for _, name := range names[:min(len(names), most)] {
		items = append(items, fmt.Sprintf("%.40q", name))
	}
	if len(names) > most {
		items = append(items, whole(len(names)-most)+" more")
	}
	return words.List(items)
}

func describeExport(d stage.Done[exportParams, exportResult]) report.Description {
	p := d.Params
	if p.Map == "" {
		return report.Description{}
	}
	draw := func(ctx context.Context) (*figure.Figure, error) {
		table, err := d.Input("table").Table(ctx)
		if err != nil {
			return nil, err
		}
		area, err := shared.RegionOf(ctx, d.Input("region"))
		if err != nil {
			return nil, err
		}
		m, err := p.match(table, area)
		if m.values == nil {
			return nil, err
		}
		return figure.Choropleth(shared.AxesOf(area.Units), area.Region, area.Coordinates == dataset.LonLat, p.Map, m.values), nil
	}
	caption := fmt.Sprintf("The column %s of %s in the polygons of %s, with their names and values where those fit.", p.Map, d.Input("table"), d.Input("region"))
	return report.Description{Figures: []report.Drawing{{Name: "map-" + d.ID, Caption: caption, Draw: draw}}}
}
