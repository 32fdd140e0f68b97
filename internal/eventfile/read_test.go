package eventfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestAccounting(t *testing.T) {
	first := writeFile(t, `lon,lat,date,kind
-84,39,2021-01-02,a
0,0,2021-01-02,a
-85,NA,2021-01-02,a
-86,39,,a
bad,bad,bad,b
bad,bad,2022-01-01,a
`)
	second := writeFile(t, "KIND,date,lat,lon\na,2021-01-02,40,-87\na,2021-01-01,41,-88\na,2021-01-01,-1,-1\n")
	var done, total int64
	r := mustRead(t, Options{
		Where: []Filter{{Column: "kind", Values: []string{"a"}}}, From: "2021-01-01", Until: "2022-01-01",
		Progress: func(d, n int64) { done, total = d, n },
	}, first, second)
	equal(t, "x", r.X, []float64{-88, -84, -87})
	equal(t, "y", r.Y, []float64{41, 39, 40})
	equal(t, "t", r.T, []float64{1609459200e6, 1609545600e6, 1609545600e6})
	equal(t, "period", []float64{*r.From, *r.Until}, []float64{1609459200e6, 1640995200e6})
	equal(t, "dropped", r.Dropped, map[string]int{"where": 1, "period": 1, "no_time": 1, "no_place": 3})
	equal(t, "rejected", r.Rejected, []Rejection{
		{0, "", 3, "no_place", "lon", "0,0"}, {0, "", 4, "no_place", "lat", "NA"}, {0, "", 5, "no_time", "date", ""}, {1, "", 4, "no_place", "lon", "-1,-1"},
	})
	equal(t, "progress is complete", done > 0 && done == total, true)
	equal(t, "the result names a file", strings.Contains(fmt.Sprint(*r), "events.dat"), false)
}

func TestUnreadableValues(t *testing.T) {
	for row, want := range map[string]string{
		"east,2,2021-01-01,1":  `row 4: column "lon" has "east": not a number`,
		"Inf,2,2021-01-01,1":   `row 4: column "lon" has "Inf"`,
		"1,-118,2021-01-01,1":  `row 4: column "lat" has "-118": not a latitude`,
		"412,2,2021-01-01,1":   `row 4: column "lon" has "412": not a longitude`,
		"1,2,2021-02-30,1":     `row 4: column "t" has "2021-02-30": no such date`,
		"1,2,17,1":             `row 4: column "t" has "17"`,
		"1,2,2021-01-01,large": `row 4: column "mag" has "large"`,
		"1,2,2021-01-01":       `row 4: 3 fields`,
	} {
		path := writeFile(t, "lon,lat,t,mag\n1,2,2021-01-01,1\n\n"+row)
		_, err := Read(t.Context(), []string{path}, Options{Where: []Filter{{Column: "mag", Min: "0"}}})
		if err == nil || !strings.Contains(err.Error(), path+": "+want) {
			t.Errorf("%s: got %v, want %s", row, err, want)
		}
	}
}

func TestFilters(t *testing.T) {
	path := writeFile(t, `lon,lat,t,code,id,seen
1,1,1,08B,9007199254740992,2021-01-01
1,1,2, 3.0 ,9007199254740993,2021-01-02
1,1,3,03,NA,2021-01-02T12:00
1,1,4,,5,
`)
	for _, c := range []struct {
		where   []Filter
		want    []float64
		warning string
	}{
		{[]Filter{{Column: "code", Values: []string{"3"}}}, []float64{2, 3}, ""},
		{[]Filter{{Column: "code", Values: []string{"08B", ""}}}, []float64{1, 4}, ""},
		{[]Filter{{Column: "code", Values: []string{"08b"}}}, []float64{}, "no events: of 4 rows, where excludes 4"},
		{[]Filter{{Column: "id", Values: []string{"9007199254740993"}}}, []float64{2}, ""},
		{[]Filter{{Column: "id", Max: "5"}}, []float64{4}, ""},
		{[]Filter{{Column: "code", Min: "3"}, {Column: "t", Min: "2", Max: "3"}}, []float64{2, 3}, ""},
		{[]Filter{{Column: "seen", Min: "2021-01-02"}}, []float64{2, 3}, ""},
		{[]Filter{{Column: "seen", Max: "2021-01-02"}}, []float64{1, 2}, "excludes 1 row later"},
	} {
		r := mustRead(t, Options{Where: c.where}, path)
		equal(t, fmt.Sprint(c.where), r.T, c.want)
		if got := strings.Join(r.Warnings, "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
			t.Errorf("%v: warnings %q, want %q", c.where, got, c.warning)
		}
	}
}

func TestSentinels(t *testing.T) {
	line := func(from int) (rows string) {
		for i := range 12 {
			rows += fmt.Sprintf("%d,%d,1\n", from+i, from+i+1)
		}
		return rows
	}
	for _, c := range []struct {
		name, coordinates, others string
		dropped, warnings         int
	}{
		{"alone in degrees", "lonlat", "", 1, 2},
		{"Accra", "lonlat", "-0.2,5.6,1", 1, 1},
		{"worldwide", "lonlat", "-150,60,1\n140,-30,1", 1, 1},
		{"at sea", "lonlat", "0.5,1,1", 0, 0},
		{"alone on a plane", "planar", "", 0, 0},
		{"a few small numbers", "planar", "3,4,1", 0, 0},
		{"a few projected places", "planar", "359192,570510,1\n356347,576182,1", 1, 1},
		{"corner of a plot", "planar", line(0), 0, 0},
		{"just off a plot", "planar", line(5), 0, 1},
		{"far off a plot", "planar", line(100), 1, 1},
	} {
		r := mustRead(t, Options{Coordinates: c.coordinates}, writeFile(t, "x,y,t\n0.0,0,1\n"+c.others))
		equal(t, c.name, []int{r.Dropped[ReasonNoPlace], len(r.Warnings)}, []int{c.dropped, c.warnings})
	}
}

func TestZones(t *testing.T) {
	r := mustRead(t, Options{}, writeFile(t, "lon,lat,t\n1,1,1970-01-01T01:00\n2,1,1970-01-01T02:00+02\n3,1,1970-01-01T00:00:01Z"))
	equal(t, "t", r.T, []float64{0, 1e6, 3600e6})
	if !r.Zoned || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "2 times with a zone") {
		t.Errorf("zoned %v, warnings %q", r.Zoned, r.Warnings)
	}
	r = mustRead(t, Options{From: "1970-01-01T00:00+02"}, writeFile(t, "lon,lat,t\n1,1,1970-01-01T01:00"))
	if r.Zoned || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "from or until has a zone") {
		t.Errorf("zoned %v, warnings %q", r.Zoned, r.Warnings)
	}
}

func kept(r *Result) (columns []string) {
	for _, c := range r.Kept {
		text := c.Name + " " + c.Values.DataType().String()
		for i := range c.Values.Len() {
			text += " " + c.Values.ValueStr(i)
		}
		columns = append(columns, text)
	}
	return columns
}

func TestKeep(t *testing.T) {
	path := writeFile(t, "lon,lat,t,n,mag,zip,word,id\n9,9,2,7,2.5,02134,NA,99999999999999999999\n0,0,3,x,x,x,x,x\n9,9,1,NA,3,45202,,1")
	r := mustRead(t, Options{Keep: []string{"mag", "n", "zip", "word", "id"}}, path)
	equal(t, "kept", kept(r), []string{
		"mag float64 3 2.5", "n int64 (null) 7", "zip utf8 45202 02134", "word utf8 (null) NA", "id utf8 1 99999999999999999999",
	})
}

func TestParquet(t *testing.T) {
	const path = "table/testdata/types.parquet"
	o := Options{X: "decimal", Y: "int8", T: []string{"zoned"}, Coordinates: "lonlat", Keep: []string{"string", "bool", "float32", "naive"}}
	r := mustRead(t, o, path)
	equal(t, "events", [][]float64{r.X, r.Y, r.T}, [][]float64{{1, -84.46704}, {1, -5}, {-365 * 86_400e6, 1615734566123e3}})
	equal(t, "rejected", r.Rejected, []Rejection{{0, "", 3, "no_time", "zoned", ""}})
	equal(t, "zoned", r.Zoned, true)
	equal(t, "kept", kept(r), []string{
		"string utf8 007 a", "bool bool false true", "float32 float64 (null) 2.6", "naive timestamp[us] 1969-01-01 00:00:00Z 2021-03-14 15:09:26.123Z",
	})

	o.T = []string{"date", "clock"}
	o.Where = []Filter{{Column: "float32", Min: "2.6"}, {Column: "date", Values: []string{"2021-03-14"}}}
	r = mustRead(t, o, path)
	equal(t, "date and clock", r.T, []float64{1615683723e6})
	equal(t, "zoned", r.Zoned, false)

	o.Keep = []string{"nested"}
	_, err := Inspect(t.Context(), []string{path}, o)
	if e, ok := errors.AsType[*OptionError](err); !ok || e.Key != "keep" || !strings.Contains(err.Error(), "nested.a") {
		t.Errorf("a nested column: got %v", err)
	}
}

// The oracle is the standard library's stable sort.
func TestOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	data := []byte("x,y,t\n")
	var times, want []float64
	for i := range 20_000 {
		v := math.Copysign(float64(rng.IntN(50)), rng.NormFloat64()) // many ties, and -0
		if i%2 == 0 {
			v = rng.NormFloat64() * math.Pow(10, float64(rng.IntN(40)-20))
		}
		times, want = append(times, v), append(want, float64(i))
		data = fmt.Appendf(data, "%d,500,%g\n", i, v)
	}
	slices.SortStableFunc(want, func(a, b float64) int { return cmp.Compare(times[int(a)], times[int(b)]) })
	r := mustRead(t, Options{}, writeFile(t, string(data)))
	for i, row := range want {
		if r.X[i] != row || r.T[i] != times[int(row)] {
			t.Fatalf("event %d is row %v at %v, want row %v", i, r.X[i], r.T[i], row)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	path := writeFile(t, "lon,lat,t\n"+strings.Repeat("1,2,3\n", 20_000))
	_, err := Read(ctx, []string{path}, Options{Progress: func(_, _ int64) { calls++; cancel() }})
	if !errors.Is(err, context.Canceled) || calls != 1 {
		t.Errorf("got %v after %d batches", err, calls)
	}
}

// BenchmarkRead reads 200,000 unsorted rows of 20 columns, as a portal writes them.
func BenchmarkRead(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	data := []byte("Date,Block,IUCR,Type,Description,Where,Arrest,Domestic,Beat,District,Ward,Area,Code,X,Y,Year,Updated,Latitude,Longitude,Location\n")
	for range 200_000 {
		data = fmt.Appendf(data, "2024-%02d-%02dT%02d:%02d:00,001XX W MAIN ST,0484,BATTERY,\"SIMPLE, NO OR MINOR INJURY\",SIDEWALK,true,false,"+
			"0925,009,20,37,08B,1175476,1873816,2024,2025-05-17T15:40:52,%.9f,%.9f,\"(%.9[5]f, %.9[6]f)\"\n",
			1+rng.IntN(12), 1+rng.IntN(28), rng.IntN(24), rng.IntN(60), 41+rng.Float64(), -88+rng.Float64())
	}
	paths := []string{writeFile(b, string(data))}
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if _, err := Read(b.Context(), paths, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
