package figure

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

func render(t testing.TB, f *Figure, format Format) []byte {
	t.Helper()
	file, err := f.Render(format)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// texts parses an SVG and returns its text. It fails on a foreign element, and
// on a coordinate that is not a number.
func texts(t *testing.T, svg []byte) (all []string) {
	t.Helper()
	for d := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if !slices.Contains(strings.Fields("svg rect g circle polygon polyline text image"), token.Name.Local) {
				t.Fatalf("there is a <%s>", token.Name.Local)
			}
			for _, a := range token.Attr {
				if a.Name.Local != "href" && (strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf")) {
					t.Fatalf("%s is %s", a.Name.Local, a.Value)
				}
			}
		case xml.CharData:
			all = append(all, string(token))
		}
	}
}

// every returns a figure of each kind, all from one label and one list.
func every(label string, v []float64) map[string]*Figure {
	p, globe := pointproc.Pattern{X: v, Y: v, T: v}, pointproc.Pattern{X: v, Y: v, T: v, Geographic: true}
	var row []Cell
	for _, ratio := range v[:min(len(v), 3)] {
		row = append(row, Cell{ratio, true})
	}
	var cells []ResidualCell
	for i, x := range v {
		cells = append(cells, ResidualCell{pointproc.Interval{Lo: x, Hi: x + 0.125}, pointproc.Interval{Hi: x}, 20*x - float64(i) - 8})
	}
	return map[string]*Figure{
		"events":       Events(Units{Calendar: true}, []Sample{{label, globe}, {label, globe}}),
		"permutations": Permutations(Units{Length: label}, []Sample{{label, p}, {label, p}}),
		"hot spots":    HotSpots(Units{Length: label}, p, []bool{true}),
		"clusters":     ClusterMap(Units{Length: label}, p, []bool{true}, []Circle{{v, v, true}, {v[:min(len(v), 1)], v, false}}),
		"timelines":    Timelines(Units{}, label, []Timeline{{label, v, v, v, 0.25, 0.625, true}}),
		"fan":          FanChart(Units{}, label, Fan{v, v, v, v, v, v, nil, 0.25}),
		"replay":       Replay(Units{}, label, 20, Series{label, v, v, nil, nil}, []Series{{label, v, v, nil, nil}}),
		"choropleth":   Choropleth(Units{Length: "m"}, districts(label), false, label, v),
		"l functions":  LFunctions(v, v, []Band{{label, "sop", [][]float64{v, nil}}}),
		"rescaled":     RescaledTimes(v, slices.Max(append([]float64{0}, v...)), v),
		"residual map": ResidualMap(Units{Length: label}, p, cells),
		"envelope":     Envelope(v, v, v, v, nil),
		"nulls":        Nulls(label, []Null{{label, "sop", v, 1, label}, {label, "", nil, math.NaN(), ""}}),
		"histogram":    Histogram(label, v),
		"cross k":      CrossK(label, Series{label, v, v, v, v}, v),
		"cross j":      CrossJ(label, Series{label, v, v, v, nil}, v, nil),
		"dutilleul":    Dutilleul(label, Series{label, v, v, v, v}),
		"distances":    Distances(label, [2]string{label, label}, [2][]float64{v, v}),
		"frames":       Frames([]Frame{{label, 2, len(v), []uint8{0, 1, 9}, true}, {label, 2, 2, []uint8{1, 0, 0, 1}, false}}),
		"near repeat":  NearRepeat([]string{label}, []string{label, "b", "c"}, label, label, [][]Cell{row}),
		"processes":    Processes([]Process{{label, Units{}, 0, 1, v}, {label, Units{Calendar: true}, 0, 0, slices.Repeat(v, 300)}}),
		"intensity":    Intensity(Process{label, Units{}, 0, 1, v}, v),
		"extremal":     Extremal([]Series{{Label: label, X: v, Y: v}}, []Series{{X: v}}),
		"log plot":     Plot(Axis{Label: label, Log: true}, Axis{Log: true, Level: 0.05}, []Series{{label, v, v, v, v}}),
		"dots":         Plot(Axis{Label: label, Categories: []string{label, "b"}}, Axis{Label: label}, []Series{{label, v, v, v, nil}}),
		"learning":     Learning(label, []Series{{label, v, v, v, v}}),
		"factors":      Factors(Units{}, []Factor{{Series: Series{label, v, v, v, v}}, {Series{label, nil, v, v, v}, label, []string{label, "b"}}}),
		"heat maps":    HeatMaps(Axis{Categories: []string{"a", "b"}}, Axis{Label: label}, Axis{Log: true, Level: 0.05}, []HeatMap{{label, [][]float64{v}}, {}}),
		"sweep":        Plot(Axis{Label: label}, Axis{Label: label}, []Series{{label, v, v, v, v}}),
	}
}

// takesLabel reports whether a figure of [every] has any text of the caller's.
func takesLabel(name string) bool { return name != "envelope" && name != "rescaled" }

func TestDegenerateInput(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for i, v := range [][]float64{{nan, 1, inf, -inf, 2}, nil, {0}, {7, 7, 7}, {nan}, {-1e299, 1e299}, {-math.MaxFloat64, math.MaxFloat64},
		{0, 5e-324}, {1e-200, 2e-200}, {1, 1 + 1e-15}, {1, 1 + 1e-13}, {1e15, 1e15 + 1}, {-9e17, 9e17}} {
		for name, f := range every("", v) {
			t.Run(fmt.Sprint(name, v), func(t *testing.T) {
				texts(t, render(t, f, SVG))
				texts(t, render(t, f, Narrow))
				if i < 2 {
					render(t, f, PNG)
					render(t, f, PDF)
				}
			})
		}
	}
	for _, f := range []*Figure{Events(Units{}, nil), Permutations(Units{}, nil), Nulls("", nil), Frames(nil)} {
		if !bytes.Contains(render(t, f, SVG), []byte(">No ")) {
			t.Error("an empty figure does not say so")
		}
	}
}

func TestLabelsStayTextAndBytesRepeat(t *testing.T) {
	const start = "<script>&$x$ 東"
	label, v := start+"😀\x00\xff\uffff\n"+strings.Repeat("long ", 500), []float64{1, 2, 3}
	again := every(label, v)
	for name, f := range every(label, v) {
		for _, format := range []Format{SVG, Narrow, PNG, PDF} {
			file := render(t, f, format)
			if !bytes.Equal(file, render(t, again[name], format)) {
				t.Errorf("%s: two renderings as %s differ", name, format)
			}
			if format == SVG && takesLabel(name) && !strings.Contains(strings.Join(texts(t, file), " "), start) {
				t.Errorf("%s: the label is not there as text", name)
			}
		}
	}
}

func TestUnknownFormat(t *testing.T) {
	if _, err := Histogram("", nil).Render("gif"); err == nil || !strings.Contains(err.Error(), `"gif"`) {
		t.Errorf("got %v", err)
	}
}

func poisson(t testing.TB, n float64) pointproc.Pattern {
	t.Helper()
	p, err := simulate.Poisson{Mu: n}.Simulate(context.Background(), pointproc.UnitCube(), pointproc.Stream(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestDenseScatterKeepsALoneEvent(t *testing.T) {
	p := poisson(t, 60_000)
	p.X[0], p.Y[0] = 3, 2
	f := Events(Units{}, []Sample{{"", p}})
	m, err := png.Decode(bytes.NewReader(render(t, f, PNG)))
	if err != nil {
		t.Fatal(err)
	}
	if w := m.Bounds().Dx(); w != 1400 {
		t.Errorf("the width is %d pixels", w)
	}
	q := f.layOut(wideWidth, f.columns).panels[0]
	for x, inked := range map[float64]bool{3: true, 2.9: false} {
		at := view{nil, q.area, q.x, q.y}.at(x, 2)
		if c := color.GrayModel.Convert(m.At(int(at.x*pixels), int(at.y*pixels))).(color.Gray); (c.Y < 220) != inked {
			t.Errorf("the pixel at x = %g is %v", x, c)
		}
	}
}

func TestMapAcrossTheAntimeridianHasTrueAspect(t *testing.T) {
	p := pointproc.Pattern{X: []float64{178, -178}, Y: []float64{59, 61}, T: []float64{0, 1}, Geographic: true}
	q := Events(Units{}, []Sample{{"", p}}).layOut(wideWidth, 2).panels[0]
	if ratio := (q.area.w / q.x.length()) / (q.area.h / q.y.length()); math.Abs(ratio-0.5) > 1e-9 {
		t.Errorf("at 60 degrees north, a degree east is %g of a degree north", ratio)
	}
	if got := labels(q.xTicks); got != "178|179|180|−179|−178" {
		t.Errorf("the longitudes are %s", got)
	}
}

func TestBinsCountEveryValue(t *testing.T) {
	b := newBins([][]float64{{3, 3, 5, math.NaN()}, {4}}, []float64{6})
	if got := fmt.Sprint(b.start, b.width, b.counts); got != "2.5 1 [[2 0 1 0] [0 1 0 0]]" {
		t.Errorf("got %s", got)
	}
	if b = newBins([][]float64{{0.05, 0.3, 1}}, nil); b.edge(len(b.counts[0])) != 1 || b.counts[0][3] != 1 || b.counts[0][9] != 1 {
		t.Errorf("the bins of three p-values are %v", b)
	}
	values := poisson(t, 1000).X
	b = newBins([][]float64{values}, nil)
	for i, got := range b.counts[0] {
		in := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v < b.edge(i) || v >= b.edge(i+1) })
		if got != float64(len(in)) {
			t.Errorf("bin %d has %g values, want %d", i, got, len(in))
		}
	}
}

func TestFrameHasItsFirstRowAtTheBottom(t *testing.T) {
	m := Frame{Rows: 2, Cols: 3, Values: []uint8{1, 2, 3, 4, 5, 6}}.picture(box{0, 0, 1, 0.7}.raster(), nil)
	if want := []uint8{4, 5, 6, 1, 2, 3}; !bytes.Equal(m.Pix, want) {
		t.Errorf("got %v, want %v", m.Pix, want)
	}
}

func BenchmarkRender(b *testing.B) {
	for _, n := range []float64{1e4, 1e6} {
		samples := slices.Repeat([]Sample{{"Events", poisson(b, n)}}, 4)
		run := func(name string, draw func(Units, []Sample) *Figure, samples []Sample) {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					f := draw(Units{}, samples)
					for _, format := range []Format{SVG, Narrow, PNG} {
						b.ReportMetric(float64(len(render(b, f, format))), string(format)+"-bytes")
					}
				}
			})
		}
		run("events", Events, samples[:1])
		run("permutations", Permutations, samples)
	}
}
