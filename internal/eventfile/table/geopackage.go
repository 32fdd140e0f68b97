package table

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"knoxflow/internal/eventfile/table/sqlite"
)

const sqliteMagic = "SQLite format 3\x00"

// openGeoPackage opens the layer that Sheet names, or else the only one.
func (op *opening) openGeoPackage(f *io.SectionReader) (Reader, error) {
	if err := op.refuseJournal(); err != nil {
		return nil, err
	}
	db, err := sqlite.Open(f)
	if err != nil {
		return nil, err
	}
	layer, err := op.chooseLayer(db)
	if err != nil {
		return nil, err
	}
	geometry, err := geometryField(db, layer)
	if err != nil {
		return nil, err
	}
	rows, err := db.Table(layer)
	if err != nil {
		return nil, err
	}
	g := &gridReader{options: op.Options, keyed: true}
	for _, c := range rows.Columns {
		field := Field{Name: western(c.Name)}
		if geometry.Geometry && strings.EqualFold(c.Name, geometry.Name) {
			field = geometry
		}
		g.fields = append(g.fields, field)
	}
	g.open = func() (rowSource, error) {
		rows, err := db.Table(layer)
		return &layerRows{notes: &g.notes, rows: rows, fields: g.fields, shapes: op.Shapes, cells: make([]string, len(g.fields))}, err
	}
	return g, g.start()
}

// refuseJournal fails if the database's latest state is partly in another file.
func (op *opening) refuseJournal() error {
	for _, suffix := range []string{"-wal", "-journal"} {
		journal, err := op.sidecar(suffix)
		if err != nil {
			return err
		}
		if journal == nil {
			continue
		}
		head, err := journal.head(8)
		if err != nil {
			return err
		}
		if strings.Trim(head, "\x00") != "" { // a spent journal is empty or zeroed
			return fmt.Errorf("a %s file beside the GeoPackage may hold changes that it lacks; close the program that has it open, or open and close it in QGIS, which saves them", suffix)
		}
	}
	return nil
}

// catalogue returns the rows of one of a GeoPackage's own tables, by column.
func catalogue(db *sqlite.DB, name string) (all []map[string]string, err error) {
	rows, err := db.Table(name)
	for err == nil {
		var values []any
		values, err = rows.Next()
		row := map[string]string{}
		for i, v := range values {
			row[strings.ToLower(rows.Columns[i].Name)] = sqlText(v)
		}
		all = append(all, row)
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return all[:len(all)-1], nil
}

func (op *opening) chooseLayer(db *sqlite.DB) (string, error) {
	contents, err := catalogue(db, "gpkg_contents")
	if errors.Is(err, sqlite.ErrNoTable) {
		return "", errors.New("the file is an SQLite database but no GeoPackage; export the table as a GeoPackage or CSV")
	}
	if err != nil {
		return "", err
	}
	byType := map[string][]string{}
	for _, row := range contents {
		byType[row["data_type"]] = append(byType[row["data_type"]], row["table_name"])
	}
	layers, all := byType["features"], slices.Concat(byType["features"], byType["attributes"])
	if layers == nil { // tables without shapes count only where there is no other
		layers = all
	}
	switch i := findName(all, op.Sheet); {
	case len(all) == 0:
		return "", errors.New("the GeoPackage has no layer of features, and tiles cannot be read; export a vector layer")
	case op.Sheet != "" && i < 0:
		return "", optionErrorf("sheet", "no layer %q (the layers are %s)", op.Sheet, quoteAll(all))
	case op.Sheet != "":
		op.Sheet = ""
		return all[i], nil
	case len(layers) > 1:
		return "", optionErrorf("sheet", "the GeoPackage holds %d layers (%s); set sheet to one of them", len(layers), quoteAll(layers))
	}
	return layers[0], nil
}

// geometryField describes a layer's column of shapes, if it has one.
func geometryField(db *sqlite.DB, layer string) (Field, error) {
	columns, err := catalogue(db, "gpkg_geometry_columns")
	if err != nil && !errors.Is(err, sqlite.ErrNoTable) {
		return Field{}, err
	}
	i := slices.IndexFunc(columns, func(row map[string]string) bool { return strings.EqualFold(row["table_name"], layer) })
	if i < 0 {
		return Field{}, nil
	}
	systems, err := catalogue(db, "gpkg_spatial_ref_sys")
	definition := ""
	for _, s := range systems {
		if s["srs_id"] != columns[i]["srs_id"] || s["srs_id"] == "0" || s["srs_id"] == "-1" || strings.HasPrefix(s["srs_name"], "Undefined") {
			continue
		}
		definition = s["organization"] + ":" + s["organization_coordsys_id"]
		for _, wkt := range []string{s["definition_12_063"], s["definition"]} {
			if strings.Contains(wkt, "[") {
				definition = wkt
			}
		}
	}
	return shapeField(western(columns[i]["column_name"]), definition, "the layer states none"), err
}

// layerRows is the rowSource of a GeoPackage.
type layerRows struct {
	*notes
	rows   *sqlite.Rows
	fields []Field
	shapes bool
	cells  []string
	number int64
}

func (r *layerRows) done() float64 { return r.rows.Done() }

func (r *layerRows) next() ([]string, int64, error) {
	values, err := r.rows.Next()
	r.number++
	for i, v := range values {
		switch blob, _ := v.([]byte); {
		case err != nil:
		case r.fields[i].Geometry && v != nil:
			r.cells[i], err = geoPackageShape(blob, r.shapes)
			r.notePolygon(r.cells[i])
		case r.rows.Columns[i].Type == "BOOLEAN" && v != nil:
			r.cells[i] = strconv.FormatBool(sqlText(v) != "0" && !strings.EqualFold(sqlText(v), "false"))
		default:
			r.cells[i] = sqlText(v)
		}
	}
	return r.cells, r.number, err
}

func sqlText(value any) string {
	switch v := value.(type) {
	case string:
		return v
	case int64:
		return strconv.FormatInt(v, 10)
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case []byte:
		return hex.EncodeToString(v)
	}
	return ""
}

// geoPackageShape returns the cell for a geometry, which is a header and then WKB.
func geoPackageShape(blob []byte, whole bool) (string, error) {
	const empty, wkbHeader, multipoint = 1 << 4, 9, 4
	fault := rowFault{errors.New("the geometry is damaged, or of a type that GeoPackage does not define; export the layer again")}
	if len(blob) < 8 || string(blob[:2]) != "GP" || blob[3]>>1&7 > 4 || blob[3]>>5 != 0 {
		return "", fault
	}
	if blob[3]&empty != 0 {
		return "", nil
	}
	envelope := [...]int{0, 32, 48, 48, 64}[blob[3]>>1&7]
	wkb := blob[min(8+envelope, len(blob)):]
	if len(wkb) < wkbHeader || wkb[0] > 1 {
		return "", fault
	}
	order := [2]binary.ByteOrder{binary.BigEndian, binary.LittleEndian}[wkb[0]]
	switch kind := order.Uint32(wkb[1:]) & 0xffff % 1000; {
	case whole || kind < 2 || kind > 7:
	case kind == multipoint && order.Uint32(wkb[5:]) == 1:
		wkb = wkb[wkbHeader:]
	default:
		return [...]string{"LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON", "GEOMETRYCOLLECTION"}[kind-2], nil
	}
	return hex.EncodeToString(wkb), nil
}
