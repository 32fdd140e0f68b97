package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"
)

// shapefile returns the files of a PointM, a deleted point, a null shape and a
// multipoint of one, in code page 1251. Gap is the dead space before each shape.
func shapefile(gap int) (shp, shx, dbf string) {
	record := func(kind uint32, values ...float64) []byte {
		b := le.AppendUint32(nil, kind)
		for i, v := range values {
			if kind == 8 && i == 4 {
				b = le.AppendUint32(b, 1)
			}
			b = le.AppendUint64(b, math.Float64bits(v))
		}
		return b
	}
	shapes := append([]byte(shapefileMagic), make([]byte, 96)...)
	index := bytes.Clone(shapes)
	for i, b := range [][]byte{record(21, 1.5, 2, 9), record(1, 7, 7), record(0), record(8, 0, 0, 0, 0, -3, 4)} {
		shapes = append(shapes, make([]byte, gap)...)
		index = be.AppendUint32(be.AppendUint32(index, uint32(len(shapes)/2)), uint32(len(b)/2))
		shapes = append(be.AppendUint32(be.AppendUint32(shapes, uint32(i+1)), uint32(len(b)/2)), b...)
	}
	be.PutUint32(index[24:], uint32(len(index)/2))
	table := make([]byte, 32*5)
	table[4], table[8], table[10], table[29] = 4, 32*5+1, 1+3+8+6+1, 0xc9
	for i, c := range []string{"C\x03name", "D\x08day", "N\x06n", "L\x01ok"} {
		entry := table[32*(i+1):]
		entry[11], entry[16] = c[0], c[1]
		copy(entry, c[2:])
	}
	return string(shapes), string(index), string(table) + "\r" +
		" \xc4\xe0 20210314 2.500T" + "*old20210315     1F" + "    00000000******?" + " b  20210316   -12n" + "\x1a"
}

func TestShapefile(t *testing.T) {
	shp, shx, dbf := shapefile(0)
	edited, editedIndex, _ := shapefile(6)
	for first, data := range map[string]string{
		"Да": zipped("__MACOSX/in/._A.SHP", "x", "in/A.SHP", edited, "in/A.SHX", editedIndex, "in/a.dbf", dbf, "in/A.shp.xml", "<a/>", "notes.txt", "x"),
		"Äŕ": zipped("a.shp", shp, "a.dbf", dbf, "a.cpg", "ANSI 1250\r\n"),
		"Фр": zipped("a.shp", shp, "a.shx", shx, "a.dbf", dbf, "a.cpg", "88595"),
	} {
		got, err := readAll(t, data)
		want := map[string][]string{
			"name": {first, "", "b"}, "day": {"2021-03-14", "", "2021-03-16"}, "n": {"2.5", "", "-12"}, "ok": {"true", "", "false"},
			"geometry": {"POINT (1.5 2)", "POINT EMPTY", "POINT (-3 4)"},
		}
		if err != nil || !reflect.DeepEqual(got.cells, want) || fmt.Sprint(got.rows) != "[1 3 4]" || !strings.Contains(fmt.Sprint(got.notes), "deleted") {
			t.Errorf("got %v, %v; want %v", got, err, want)
		} else if !strings.HasPrefix(got.fields[4].CRS, Unstated) {
			t.Errorf("without a .prj the system is %q", got.fields[4].CRS)
		}
	}
}

func TestGeoPackage(t *testing.T) {
	got, err := readWith(t, zipped("a.gpkg", fixture("layers.gpkg")), Options{Sheet: "a.gpkg/EVENTS"})
	if err != nil || len(got.rows) != 40 || got.fields[1].CRS != LonLat {
		t.Fatalf("%d rows, %v, %v", len(got.rows), got.fields, err)
	}
	for i := range got.rows {
		geometry, letters := "", i
		if i > 0 {
			geometry = fmt.Sprintf("0101000000%x000000000000e03f", le.AppendUint64(nil, math.Float64bits(float64(i))))
		}
		if i == 9 {
			letters = 700
		}
		for column, want := range map[string]string{"fid": strconv.Itoa(10 * i), "geom": geometry, "a, b": strings.Repeat("é", letters),
			"n": fmt.Sprint(float64(-i) / 4), "ok": fmt.Sprint(i%2 == 1), "late": "it's"} {
			if got.cells[column][i] != want {
				t.Fatalf("row %d of %s is %q, want %q", i+1, column, got.cells[column][i], want)
			}
		}
	}
}

func TestJournalOnDisk(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.gpkg")
	must(0, os.WriteFile(path, []byte(fixture("layers.gpkg")), 0o600))
	for _, log := range []string{"", "\x37\x7f\x06\x82"} {
		must(0, os.WriteFile(path+"-wal", []byte(log), 0o600))
		r, err := Open(t.Context(), path, Options{Sheet: "events"})
		if err == nil {
			must(0, r.Close())
		}
		if (err != nil) != (log != "") {
			t.Errorf("with the log %q: %v", log, err)
		}
	}
}

// bomb returns an archive whose member claims to unpack to 5 GiB.
func bomb(name, start string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	start += strings.Repeat("\x00", 1024)
	must(io.WriteString(must(w.CreateRaw(&zip.FileHeader{Name: name, CompressedSize64: uint64(len(start)), UncompressedSize64: 5 << 30})), start))
	must(0, w.Close())
	return b.String()
}

func TestLayerRefusals(t *testing.T) {
	shp, shx, dbf := shapefile(0)
	edited, _, _ := shapefile(6)
	gpkg := fixture("layers.gpkg")
	for _, c := range []struct {
		data    string
		options Options
		want    string
	}{
		{data: shp, want: "lacks its .dbf"},
		{data: zipped("a.dbf", dbf), want: "not its .shp"},
		{data: zipped("a.shp", edited, "a.dbf", dbf), want: "damaged"},
		{data: zipped("a.shp", shp[:len(shp)-1], "a.dbf", dbf, "a.shx", shx), want: "shape 4 is not within"},
		{data: zipped("a.shp", shp, "a.dbf", dbf[:len(dbf)-5]), want: "row 4 of the .dbf"},
		{data: zipped("a.shp", shp, "a.dbf", dbf[:4]+"\x03"+dbf[5:], "a.shx", shx), want: "lists 4 shapes, and the .dbf 3"},
		{data: zipped("a.shp", shp, "a.dbf", dbf[:4]+"\x03"+dbf[5:]), want: "goes on after"},
		{data: zipped("a.shp", shp, "a.dbf", dbf, "a.cpg", "nonesuch"), want: "set encoding"},
		{data: zipped("a.shp", shp, "b.shp", shp), want: `"a.shp", "b.shp"`},
		{data: gpkg, want: `2 layers ("events", "seen")`},
		{data: gpkg, options: Options{Sheet: "seen"}, want: "is a view"},
		{data: gpkg, options: Options{Sheet: "z"}, want: `no layer "z"`},
		{data: gpkg[:len(gpkg)-512], want: "cut short"},
		{data: zipped("a.gpkg", gpkg, "a.gpkg-wal", "\x37\x7f"), want: "-wal file"},
		{data: bomb("a.shp", shp), want: "limit of 4 GiB"},
		{data: bomb("a.geojson", "{"), options: Options{Shapes: true}, want: "limit of 4 GiB"},
	} {
		if _, err := readWith(t, c.data, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

// FuzzLayer holds a damaged shapefile or GeoPackage to an error, or to no more rows than it has bytes.
func FuzzLayer(f *testing.F) {
	shp, shx, dbf := shapefile(0)
	f.Add(shp, shx, dbf)
	f.Add(shp[:108]+"\x05"+shp[109:], "", dbf)
	f.Add(shp[:len(shp)-56]+"\x05"+shp[len(shp)-55:], shx, dbf)
	f.Add(fixture("layers.gpkg"), "", "")
	f.Fuzz(func(t *testing.T, data, shx, dbf string) {
		held := func(text string) *source { return new(plainSource(strings.NewReader(text), int64(len(text)))) }
		op := &opening{Options: Options{Sheet: "events", Shapes: true}, sidecar: func(suffix string) (*source, error) {
			if text := map[string]string{".shx": shx, ".dbf": dbf}[suffix]; text != "" {
				return held(text), nil
			}
			return nil, nil
		}}
		open := op.openShapefile
		if dbf == "" {
			open = op.openGeoPackage
		}
		r, err := open(held(data).whole)
		for rows := 0; err == nil; {
			var b *Batch
			b, err = r.Next(t.Context())
			if err == nil {
				rows += len(b.Rows)
			}
			if rows > len(data) {
				t.Fatalf("%d rows", rows)
			}
		}
	})
}
