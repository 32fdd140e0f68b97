package sweep

import (
	"context"
	"io"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/internal/crs"
	"knoxflow/internal/export"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/stage"
)

type exportParams struct {
	Format string `key:"format" default:"csv" enum:"csv,xlsx,geojson,geoparquet" help:"the kind of file; geojson and geoparquet need rows with shapes, or a region"`
	By     string `key:"by" help:"with a region, the column that holds the names of its polygons"`
	Map    string `key:"map" help:"with a region, a column of numbers by which the report colours the polygons; each may have at most one row"`
}

var exportPort = pipeline.Port{Name: "file", Help: "the table, with the extension of its format"}

type exportResult struct {
	Format  string `key:"format" help:"csv, xlsx, geojson or geoparquet"`
	Rows    int64  `key:"rows" help:"the number of rows, without the header"`
	Columns int64  `key:"columns" help:"the number of columns"`

	RowsUnmatched     int `key:"rows_unmatched" omit:"zero" help:"with a region, the rows that name no polygon, and so have no shape"`
	PolygonsUnmatched int `key:"polygons_unmatched" omit:"zero" help:"with a region, the polygons that no row names"`
}

// Export is the stage type export.
var Export = stage.Define(stage.Declaration[exportParams, exportResult]{
	Name:    "export",
	Version: 2,
	Help: `Write a table as CSV, xlsx, GeoJSON or GeoParquet.
Numbers keep their full precision, times are ISO 8601 or date cells, and lists are JSON. Text never becomes a
spreadsheet formula.
Events and other tables with x and y give points; a region, and the cells of causal, give polygons. With the input region,
each row takes the polygon that its column by names. GeoParquet (1.1) keeps the coordinate system. GeoJSON has longitude and
latitude, from -180 to 180; places in no known system are written as they are, with a warning.`,
	Inputs: []pipeline.Port{
		{Name: "table", Ext: ".parquet", Help: "any Parquet output, events included"},
		stage.Optional(stage.RegionPort("region", "polygons for the rows, such as the districts of a sweep")),
	},
	Outputs: []pipeline.Port{exportPort},
	Prepare: func(setup *pipeline.Setup, p *exportParams) error {
		port := exportPort
		port.Ext = "." + strings.Replace(p.Format, "geoparquet", "parquet", 1)
		setup.SetOutputs(port)
		return p.checkJoin(setup.Connected("region"))
	},
	Estimate: estimateExport,
	Run:      runExport,
	Describe: describeExport,
})

func runExport(ctx context.Context, env *pipeline.Env, p *exportParams) (r exportResult, err error) {
	table, err := env.Table(ctx, "table")
	if err != nil {
		return r, err
	}
	r = exportResult{Format: p.Format, Rows: table.NumRows(), Columns: table.NumCols()}
	var joined *export.Layer
	if env.Connected("region") {
		joined, err = p.join(ctx, env, table, &r)
		if err != nil {
			return r, err
		}
	}
	w, err := env.Create(exportPort.Name)
	if err != nil {
		return r, err
	}
	switch p.Format {
	case "xlsx":
		err = export.XLSX(ctx, w, table)
	case "geojson", "geoparquet":
		err = exportShapes(ctx, env, w, p.Format, table, joined)
	default:
		var guarded int
		guarded, err = export.CSV(ctx, w, table)
		if guarded > 0 {
			env.Warnf("an apostrophe was put before the text of %s, which a spreadsheet could take for a formula; format: xlsx keeps such text as it is", words.Counted(guarded, "cell"))
		}
	}
	if err != nil {
		return r, pipeline.KeyErrorf("in.table", "exporting %q: %w", env.Upstream("table"), err)
	}
	env.Headlinef("%s as %s", words.Counted(int(table.NumRows()), "row"), p.Format)
	return r, nil
}

// exportShapes writes the layer or, if that is nil, the table with its own shapes.
func exportShapes(ctx context.Context, env *pipeline.Env, w io.Writer, format string, table arrow.Record, layer *export.Layer) (err error) {
	if layer == nil {
		layer, err = export.LayerOf(table)
		if err != nil {
			return err
		}
	}
	shape := layer.Shape()
	system, err := export.SystemOf(shape)
	switch {
	case err != nil:
		return err
	case system != nil:
		if warning := system.ShiftWarning(crs.LonLat); warning != "" && format == "geojson" {
			env.Warnf("%s; format: geoparquet keeps the places as they are", warning)
		}
	case format == "geoparquet":
		env.Warnf("the places are in no known coordinate system, so the file states none; set crs where they are read, or assign the layer one in your GIS")
	case shape.Coordinates == "":
		env.Warnf("the table does not say what its x and y are, and they were written as they are; a map will take them for longitude and latitude")
	default:
		env.Warnf("x and y are planar and were written as they are, but GeoJSON readers assume longitude and latitude; assign the layer its coordinate system in your GIS")
	}
	if format == "geoparquet" {
		return export.GeoParquet(ctx, w, layer)
	}
	return export.GeoJSON(ctx, w, layer)
}
