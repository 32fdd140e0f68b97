package export

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"math"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/xuri/excelize/v2"

	"knoxflow/dataset"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func sample() arrow.Record {
	lists, _, err := array.FromJSON(memory.DefaultAllocator, arrow.ListOf(arrow.PrimitiveTypes.Int32), strings.NewReader("[[-1,2],null]"))
	return dataset.Table(
		dataset.Floats("x", []float64{-0.30000000000000004, 1e-300}),
		dataset.Ints("y", []int64{-2, 1<<53 + 1}),
		dataset.Units{Calendar: true, Zoned: true}.Times("t", []float64{dataset.Day / 2, 1}),
		dataset.Strings("=name", []string{"-1+1", "<script>"}),
		dataset.Column{Name: "list", Values: must(lists, err)},
		dataset.Floats("odd", []float64{math.NaN(), math.Inf(-1)}))
}

func TestCSV(t *testing.T) {
	var out bytes.Buffer
	const want = `x,y,t,'=name,list,odd
-0.30000000000000004,-2,1970-01-01T12:00:00Z,'-1+1,"[-1,2]",NaN
1e-300,9007199254740993,1970-01-01T00:00:00.000001Z,<script>,,'-Inf
`
	if guarded := must(CSV(t.Context(), &out, sample())); guarded != 3 || out.String() != want {
		t.Errorf("%d guarded in\n%s", guarded, &out)
	}
	out.Reset()
	must(CSV(t.Context(), &out, dataset.Table(dataset.Strings("a", []string{"+a", "", "@a", "\ta", "\ra"}))))
	if got := out.String(); got != "a\n'+a\n\"\"\n'@a\n'\ta\n\"'\ra\"\n" {
		t.Errorf("got %q", got)
	}
}

func TestCSVGuardsFormulasAfterBlanks(t *testing.T) {
	for s, want := range map[string]int{" =1": 1, "\n=1": 1, " \r\n @a": 1, "\u00a0+1": 1, "\ufeff-1": 1, " a=1": 0, " ": 0, "\n": 0} {
		var out bytes.Buffer
		if guarded := must(CSV(t.Context(), &out, dataset.Table(dataset.Strings("a", []string{s})))); guarded != want || strings.Contains(out.String(), "'"+s) != (want == 1) {
			t.Errorf("%q became %q", s, &out)
		}
	}
}

func TestXLSX(t *testing.T) {
	var out, again bytes.Buffer
	must(0, XLSX(t.Context(), &out, sample()))
	must(0, XLSX(t.Context(), &again, sample()))
	if !bytes.Equal(out.Bytes(), again.Bytes()) {
		t.Error("the bytes differ between runs")
	}
	// Reading through excelize would round this number to 15 digits.
	sheet := must(fs.ReadFile(must(zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))), "xl/worksheets/sheet1.xml"))
	if !bytes.Contains(sheet, []byte(`<c r="A2"><v>-0.30000000000000004</v>`)) {
		t.Errorf("A2 lost digits in %s", sheet)
	}
	if !bytes.Contains(sheet, []byte(`<dimension ref="A1:F3"`)) {
		t.Errorf("the declared range is not A1:F3 in %s", sheet)
	}
	book := must(excelize.OpenReader(&out))
	for cell, want := range map[string]string{ // an apostrophe marks text
		"B2": "-2", "C2": "25569.5", "D1": "'=name", "D2": "'-1+1", "E2": "'[-1,2]",
		"B3": "'9007199254740993", "C3": "'1970-01-01T00:00:00.000001Z", "D3": "'<script>", "E3": "", "F2": "'NaN",
	} {
		got := must(book.GetCellValue("Sheet1", cell, excelize.Options{RawCellValue: true}))
		if must(book.GetCellType("Sheet1", cell)) == excelize.CellTypeSharedString {
			got = "'" + got
		}
		if got != want || must(book.GetCellFormula("Sheet1", cell)) != "" {
			t.Errorf("%s is %q, want %q", cell, got, want)
		}
	}
}

func TestXLSXKeepsAwkwardText(t *testing.T) {
	var out bytes.Buffer
	want := []string{"_x0041_", "_x0041_x0042_", "a_x1234", " a ", "\ta", "\ra\n", "a&b", strings.Repeat("é", 32767)}
	must(0, XLSX(t.Context(), &out, dataset.Table(dataset.Strings("a", want))))
	for i, row := range must(must(excelize.OpenReader(&out)).GetRows("Sheet1"))[1:] {
		if row[0] != want[i] {
			t.Errorf("got %.20q, want %.20q", row[0], want[i])
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, column := range map[string]dataset.Column{
		"1048576 rows":                          dataset.Floats("a", make([]float64, 1<<20)),
		`row 2, column "a": the text has 32768`: dataset.Strings("a", []string{"", strings.Repeat("😀", 1<<14)}),
		"U+0001":                                dataset.Strings("\x01", nil),
		"not UTF-8":                             dataset.Strings("a", []string{"\xff"}),
	} {
		var out bytes.Buffer
		if err := XLSX(t.Context(), &out, dataset.Table(column)); err == nil || !strings.Contains(err.Error(), want) || out.Len() > 0 {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	long := dataset.Floats("a", make([]float64, maxCells/2))
	if err := XLSX(t.Context(), new(bytes.Buffer), dataset.Table(long, long, long)); err == nil || !strings.Contains(err.Error(), "3000000 cells") {
		t.Errorf("too many cells gave %v", err)
	}
	x := dataset.Floats("x", []float64{1})
	for want, y := range map[string][]dataset.Column{"finite": {dataset.Strings("y", []string{"1"})}, "two columns": {x, dataset.Ints("y", []int64{1})}} {
		if err := GeoJSON(t.Context(), new(bytes.Buffer), must(LayerOf(dataset.Table(append(y, x)...)))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
