package input

import (
	"context"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/regionfile"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type regionParams struct {
	Path        spec.Files                `key:"path" help:"the file to read: a path relative to the config, or an http(s) address"`
	SHA256      []string                  `key:"sha256" cache:"no" help:"the SHA-256 of the file; needed for an address"`
	Name        string                    `key:"name" help:"the column that names the polygons; found when obvious, or else they are numbered by their rows"`
	Where       map[string]spec.Condition `key:"where" help:"keep the features whose columns meet these conditions, as in ingest"`
	CRS         string                    `key:"crs" help:"the coordinate system of the file's numbers, such as EPSG:2249, where the file states none or a wrong one"`
	Coordinates string                    `key:"coordinates" enum:"lonlat,planar" help:"the kind of coordinates, where their system is not known; planar overrules GeoJSON's longitude and latitude"`
	Unit        string                    `key:"unit" enum:"m,km,ft,mi" help:"the unit of planar coordinates in no known system"`
	Sheet       string                    `key:"sheet" help:"the layer of a GeoPackage, or the member of a zip archive"`
	Encoding    string                    `key:"encoding" help:"the encoding of the text, where the file states none or a wrong one"`
}

type regionResult struct {
	Polygons    int      `key:"polygons" help:"the number of named polygons"`
	Area        float64  `key:"area" help:"the area of their union, in area_unit: on the sphere for longitude and latitude, and otherwise on the plane"`
	AreaUnit    string   `key:"area_unit" help:"m² for longitude and latitude, or the square of the plane's unit; empty if it has none"`
	Names       []string `key:"names" help:"the polygons' names, in the file's order"`
	NameColumn  string   `key:"name_column" help:"the column that gave them; empty if they are the numbers of rows"`
	Coordinates string   `key:"coordinates" help:"lonlat or planar"`
	System      string   `key:"system" help:"the file's coordinate system, in words; empty if it is not known"`
	Converted   bool     `key:"converted" help:"whether the polygons were converted from it to longitude and latitude"`
	Features    int      `key:"features" help:"the rows read"`
	Excluded    int      `key:"dropped_where" help:"features that where excludes"`
	Skipped     int      `key:"dropped_no_polygon" help:"features that are points or lines, or have no geometry"`
}

// Region reads a study area from a user's file.
var Region = stage.Define(stage.Declaration[regionParams, regionResult]{
	Name:    "region",
	Version: 1,
	Help: `Read polygons from GeoJSON, ArcGIS JSON, a shapefile, GeoPackage, KML, GeoParquet, or WKT in a table.
Polygons may have holes and several parts, with a million vertices in all. Features of one name become one polygon,
and must not overlap. A projected region stays in its system; Web Mercator and other datums become longitude and
latitude on WGS 84. Edges are straight in those coordinates. Across the antimeridian, longitudes run on past 180.
An unclosed ring is closed, with a warning; one that crosses itself or goes round a pole is an error.`,
	Inputs:   []pipeline.Port{filePort},
	Outputs:  []pipeline.Port{stage.RegionPort("region", "a row for each polygon: name, geometry")},
	Prepare:  prepareRegion,
	Estimate: estimateReading[regionParams]("choose fewer polygons by where, or simplify them"),
	Run:      runRegion,
	Describe: describeRegion,
})

func (p *regionParams) options() regionfile.Options {
	o := regionfile.Options{
		Format: table.Options{Sheet: p.Sheet, Encoding: p.Encoding},
		Name:   p.Name, CRS: p.CRS, Coordinates: p.Coordinates, Unit: p.Unit,
	}
	o.Where = conditionsOf(p.Where)
	return o
}

func prepareRegion(setup *pipeline.Setup, p *regionParams) error {
	if len(p.Path) > 1 {
		return pipeline.KeyErrorf("path", "path names %d files, and a region is read from one; of a shapefile, name just the .shp", len(p.Path))
	}
	paths, err := prepareFiles(setup, p.Path, p.SHA256)
	if paths == nil {
		return err
	}
	units, err := regionfile.Inspect(context.Background(), paths[0], p.options())
	if err != nil {
		return placeIngestError(err)
	}
	if units != nil {
		setup.Promise("region", *units)
	}
	return nil
}

func runRegion(ctx context.Context, env *pipeline.Env, p *regionParams) (regionResult, error) {
	paths, names, err := localFiles(ctx, env, p.Path)
	if err != nil {
		return regionResult{}, err
	}
	r, err := regionfile.Read(ctx, paths[0], p.options())
	if err != nil {
		return regionResult{}, renamed{placeIngestError(err), names}
	}
	result := regionResult{
		Polygons: len(r.Polygons()), Area: r.Area, NameColumn: r.NameColumn, Coordinates: r.Coordinates,
		System: r.System, Converted: r.Converted, Features: r.Features, Excluded: r.Excluded, Skipped: r.Skipped,
	}
	if r.Coordinates == dataset.LonLat {
		result.AreaUnit = "m²"
	} else if r.Unit != "" {
		result.AreaUnit = r.Unit + "²"
	}
	for _, polygon := range r.Polygons() {
		result.Names = append(result.Names, polygon.Name)
	}
	for _, w := range r.Warnings {
		env.Warnf("%s", w)
	}
	env.Headlinef("%s, %s", words.Counted(result.Polygons, "polygon"), result.wordArea())
	polygons, err := r.Table()
	if err != nil {
		return regionResult{}, err
	}
	return result, env.WriteTable("region", polygons)
}

// wordArea words the area in square kilometres, if it has a unit.
func (r regionResult) wordArea() string {
	unit := dataset.Units{Unit: strings.TrimSuffix(r.AreaUnit, "²")}
	km, known := unit.FromMetres(1000)
	if !known {
		return words.Rounded(r.Area) + " square units"
	}
	return words.Rounded(r.Area/(km*km)) + " km²"
}

func describeRegion(d stage.Done[regionParams, regionResult]) report.Description {
	r, p := d.Result, d.Params
	method := fmt.Sprintf("The region %s has %s", d.Output("region"), words.Counted(r.Polygons, "polygon"))
	if len(p.Path) > 0 {
		name, _, _ := strings.Cut(filepath.ToSlash(p.Path[0].Name), "?")
		method += " from " + path.Base(name)
	}
	if r.NameColumn != "" && r.Polygons > 1 {
		method += ", named by “" + r.NameColumn + "”"
	}
	switch {
	case r.Converted:
		method += ", converted from " + r.System + " to longitude and latitude"
	case r.Coordinates == dataset.LonLat:
		method += ", in longitude and latitude"
	case r.System != "":
		method += ", in " + r.System
	default:
		method += ", on a plane"
	}
	method += ". It covers " + r.wordArea() + "."
	for _, column := range slices.Sorted(maps.Keys(p.Where)) {
		method += " We kept the features with “" + column + "” " + wordCondition(p.Where[column]) + "."
	}
	if r.Skipped > 0 {
		method += " We left out " + words.Counted(r.Skipped, "feature") + " without a polygon."
	}
	return report.Description{Method: method, Figures: []report.Drawing{shared.RegionDrawing(d.Output("region"))}}
}
