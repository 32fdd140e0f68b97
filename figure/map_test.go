package figure

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

func square(x, y, side float64) region.Ring {
	return region.Ring{{x, y}, {x + side, y}, {x + side, y + side}, {x, y + side}}
}

func regionOf(polygons ...region.Polygon) *region.Region {
	r, err := region.New(polygons)
	if err != nil {
		panic(err)
	}
	return r
}

// districts are a square with a hole, one beside it, and a speck.
func districts(label string) *region.Region {
	return regionOf(region.Polygon{Name: label, Parts: []region.Part{{square(0, 0, 10), square(1, 1, 3)}}},
		region.Polygon{Name: "East", Parts: []region.Part{{square(10, 0, 5)}}},
		region.Polygon{Name: "Speck", Parts: []region.Part{{square(12, 8, 0.1)}}})
}

// The oracle is the spherical law of cosines, between the ends of the bar.
func TestScaleBarHasItsStatedLength(t *testing.T) {
	for _, c := range []struct {
		unit, where string
		x, y        []float64
	}{
		{"", "", []float64{-71.18, -71}, []float64{42.25, 42.4}},
		{"", "", []float64{178, -178}, []float64{59.5, 60.5}},
		{"", "at 40°S", []float64{140, 175}, []float64{-50, -30}},
		{"m", "", []float64{0, 1000}, []float64{0, 900}},
		{"ft", "", []float64{0, 60000}, []float64{0, 50000}},
	} {
		f := Events(Units{Length: c.unit}, []Sample{{"", pointproc.Pattern{X: c.x, Y: c.y, T: c.x, Geographic: c.unit == ""}}})
		q := f.layOut(wideWidth, 2).panels[0]
		share, label := q.ruler.bar(q.x)
		length, stated := share*q.x.length(), strings.Fields(label)
		if c.unit == "" {
			sin, cos := math.Sincos((c.y[0] + c.y[1]) / 2 * math.Pi / 180)
			length = pointproc.EarthRadius * math.Acos(sin*sin+cos*cos*math.Cos(length*math.Pi/180))
		}
		number, _ := strconv.ParseFloat(stated[0], 64)
		want := number * map[string]float64{"m": 1, "km": 1000, "mi": 5280}[stated[1]]
		if math.Abs(length/want-1) > 1e-3 || !slices.Contains(texts(t, render(t, f, SVG)), label) || strings.Join(stated[2:], " ") != c.where {
			t.Errorf("the bar %q is %g long", label, length)
		}
	}
	// Web Mercator doubles lengths at 60 degrees.
	if r := (Units{Length: "m", Mercator: true}).rulerOf(axis{span: span{8_399_000, 8_400_476}}); math.Abs(r.perX-0.5) > 1e-6 {
		t.Errorf("a metre of Web Mercator is %g m", r.perX)
	}
	unitless := Events(Units{}, []Sample{{"", poisson(t, 10)}})
	if unitless.panels[0].ruler.unit != "" {
		t.Error("places without a length have a scale bar")
	}
}

func TestMapsSpanARegionAcrossTheAntimeridian(t *testing.T) {
	p := pointproc.Pattern{X: []float64{-175}, Y: []float64{1}, T: []float64{0}, Geographic: true,
		Window: pointproc.Window{X: pointproc.Interval{Lo: 170, Hi: 190}, Y: pointproc.Interval{Hi: 20}},
		Region: regionOf(region.Polygon{Name: "a", Parts: []region.Part{{square(170, 0, 20)}}})}
	for _, f := range []*Figure{Events(Units{}, []Sample{{"", p}, {"", p}}), HotSpots(Units{}, p, nil), CellMap(Units{}, p, nil)} {
		if x := f.panels[0].x; x.lo > 170 || x.hi < 190 || x.length() > 22 {
			t.Errorf("x spans %v", x.span)
		}
		if n := bytes.Count(render(t, f, SVG), []byte(paint("stroke", borderPen.colour))); n != 1 {
			t.Errorf("there are %d borders", n)
		}
	}
}

// wheel has a hole, and teeth of some depth.
func wheel(vertices int, depth float64) *region.Region {
	ring := make(region.Ring, vertices)
	for i := range ring {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(vertices))
		radius := 10 + depth*float64(i%2)
		ring[i] = region.Point{radius * cos, radius * sin}
	}
	return regionOf(region.Polygon{Name: "Wheel", Parts: []region.Part{{ring, square(-6, -6, 4)}}})
}

func TestPolygonsAreThinnedAndKeepTheirHoles(t *testing.T) {
	for depth, most := range map[float64]int{0: 15_000, 0.1: 100_000} {
		f := Region(Units{}, wheel(20_000, depth), false)
		if size := len(render(t, f, SVG)); size > most {
			t.Errorf("with teeth of %g, the SVG has %d bytes", depth, size)
		}
		m, err := png.Decode(bytes.NewReader(render(t, f, PNG)))
		if err != nil {
			t.Fatal(err)
		}
		q := f.layOut(wideWidth, 1).panels[0]
		for place, want := range map[point]color.NRGBA{{-4, -4}: white, {9, 9}: white, {-8, 0}: tint(sky, 0.25), {0, -4}: tint(sky, 0.25)} {
			at := view{nil, q.area, q.x, q.y}.at(place.x, place.y)
			if got := color.NRGBAModel.Convert(m.At(int(at.x*pixels), int(at.y*pixels))); got != want {
				t.Errorf("with teeth of %g, %v is %v", depth, place, got)
			}
		}
	}
}

func TestChoroplethNamesWhatFits(t *testing.T) {
	got := texts(t, render(t, Choropleth(Units{}, districts("West"), false, "ratio", []float64{1.25, math.NaN(), 3.75}), SVG))
	for text, want := range map[string]bool{"West": true, "1.25": true, "East": true, "No value": true, "ratio": true, "Speck": false, "3.75": false} {
		if slices.Contains(got, text) != want {
			t.Errorf("%q is there: %t", text, !want)
		}
	}
}
