package sweep

import (
	"context"
	"io"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/export"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/stage"
)

type exportParams struct {
	Format string `key:"format" default:"csv" enum:"csv,xlsx,geojson" help:"the kind of file; geojson needs the columns x and y"`
}

var exportPort = pipeline.Port{Name: "file", Help: "the table, with the extension of its format"}

type exportResult struct {
	Format  string `key:"format" help:"csv, xlsx or geojson"`
	Rows    int64  `key:"rows" help:"the number of rows, without the header"`
	Columns int64  `key:"columns" help:"the number of columns"`
}

// Export is the stage type export.
var Export = stage.Define(stage.Declaration[exportParams, exportResult]{
	Name:    "export",
	Version: 2,
	Help: `Write a table as CSV, xlsx or GeoJSON.
Numbers keep their full precision, times are ISO 8601 or date cells, and lists are JSON. Text never becomes a
spreadsheet formula. GeoJSON has longitudes from -180 to 180, and takes any other x and y as they are, with a warning.`,
	Inputs:  []pipeline.Port{{Name: "table", Ext: ".parquet", Help: "any Parquet output, events included"}},
	Outputs: []pipeline.Port{exportPort},
	Prepare: func(setup *pipeline.Setup, p *exportParams) error {
		port := exportPort
		port.Ext = "." + p.Format
		setup.SetOutputs(port)
		return nil
	},
	Run: runExport,
})

func runExport(ctx context.Context, env *pipeline.Env, p *exportParams) (r exportResult, err error) {
	table, err := env.Table(ctx, "table")
	if err != nil {
		return r, err
	}
	w, err := env.Create(exportPort.Name)
	if err != nil {
		return r, err
	}
	switch p.Format {
	case "xlsx":
		err = export.XLSX(ctx, w, table)
	case "geojson":
		err = exportGeoJSON(ctx, env, w, table)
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
	return exportResult{p.Format, table.NumRows(), table.NumCols()}, nil
}

func exportGeoJSON(ctx context.Context, env *pipeline.Env, w io.Writer, table arrow.Record) error {
	units, declared := dataset.DeclaredUnits(table)
	if err := export.GeoJSON(ctx, w, table, units.Coordinates == dataset.LonLat); err != nil {
		return err
	}
	switch {
	case !declared:
		env.Warnf("the table does not say what its x and y are, and they were written as they are; a map will take them for longitude and latitude")
	case units.Coordinates != dataset.LonLat:
		env.Warnf("x and y are planar and were written as they are, but GeoJSON readers assume longitude and latitude; assign the layer its coordinate system in your GIS")
	}
	return ctx.Err()
}
