package stages_test

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/array"

	"knoxflow/pipeline/artifact"
)

// heap has 300 events in the first cell of the first frame, and one in the last
// cell of the last.
var heap = files{"e.csv": "x,y,t\n" + strings.Repeat("0,0,0\n", 300) + "1,1,2\n"}

const heapStages = `
	e: {uses: ingest, with: {path: e.csv, coordinates: planar, dedupe: false}}
	r: {uses: rasterize, in: {events: e}, with: {grid: [1, 2], frames: 1, %s}}`

func TestRasterizeValuesInEveryFormat(t *testing.T) {
	for _, format := range []string{"npy", "arrow", "parquet"} {
		for with, want := range map[string][2][]byte{
			"values: binary":                {{1, 0}, {0, 1}},
			"values: counts, dtype: uint16": {{300 - 256, 1, 0, 0}, {0, 0, 1, 0}},
		} {
			o := try(t, fmt.Sprintf(heapStages, with+", format: "+format), heap).mustSucceed()
			for i, port := range []string{"features", "targets"} {
				r, err := artifact.OpenTensor(o.Path("r", port))
				if err != nil {
					t.Fatal(err)
				}
				got, err := io.ReadAll(r)
				if _ = r.Close(); err != nil || !slices.Equal(got, want[i]) || filepath.Ext(o.Path("r", port)) != "."+format {
					t.Errorf("%s, %s: got %v and %v, want %v", o.Path("r", port), with, got, err, want[i])
				}
			}
		}
	}
}

func TestRasterizeRefusesACountThatDoesNotFit(t *testing.T) {
	got := try(t, fmt.Sprintf(heapStages, "values: counts"), heap).errors
	if want := `holds 300 events of "e" in one frame, but dtype uint8 counts only to 255; set dtype: uint16`; !strings.Contains(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRasterizeRefusesMoreThanAnyDiskHolds(t *testing.T) {
	got := try(t, `
	e: {uses: simulate, with: {model: poisson, mu: 10}}
	r: {uses: rasterize, in: {events: e}, with: {grid: [10000, 10000], frames: 1, step: 0.00000002}}`, nil).errors
	if !strings.Contains(got, "no space left for 10 PB: the disk of") {
		t.Errorf("got %q", got)
	}
}

func TestSamplesTableOfSeveralRowGroups(t *testing.T) {
	const each = 800_000
	o := try(t, fmt.Sprintf(`
	e: {uses: ingest, with: {path: e.csv, coordinates: planar, window: {t: [0, %d]}}}
	p: {uses: permute, in: {events: e}, with: {method: random, count: 1}}
	r: {uses: rasterize, in: {events: e, permutations: p}, with: {grid: [1, 1], frames: 1}}`, each+1),
		files{"e.csv": "x,y,t\n0,0,0\n1,2,1\n2,1,5\n"}).mustSucceed()
	table := o.table("r", "samples")
	replicates, starts := table.Column(0).(*array.Int64), table.Column(1).(*array.Float64)
	for i := range 2 * each {
		if table.NumRows() != 2*each || replicates.Value(i) != int64(i/each) || starts.Value(i) != float64(1+i%each) {
			t.Fatalf("row %d of %d is wrong", i, table.NumRows())
		}
	}
}
