package placeparse

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/ewkb"
	orbwkb "github.com/paulmach/orb/encoding/wkb"
	orbwkt "github.com/paulmach/orb/encoding/wkt"
)

var angles = []struct {
	text string
	want float64
	axis Axis
}{
	{"41.5N", 41.5, Latitude}, {"s 41,5", -41.5, Latitude}, {"87.25° W", -87.25, Longitude}, {"-87.25 W", -87.25, Longitude},
	{"E12", 12, Longitude}, {"−3.5º", -3.5, Either}, {`41°30'45"N`, 41.5125, Latitude}, {"41° 30′ 45″ S", -41.5125, Latitude},
	{"41 30 45 N", 41.5125, Latitude}, {"-0°30'", -0.5, Either}, {"12:07.5", 12.125, Either}, {"1°0'36''", 1.01, Either},
}

func TestDegrees(t *testing.T) {
	for _, c := range angles {
		if v, axis, err := Degrees(c.text); err != nil || math.Abs(v-c.want) > 1e-12 || axis != c.axis {
			t.Errorf("%s: got %v, %v, %v", c.text, v, axis, err)
		}
	}
	for _, text := range []string{"", "N", "-41N", "41 30", "41°60'", "41.5°30'", "3.7 O", "N41S", "about 41", "1,234.5", "1°2'3\"4", "12 m"} {
		if v, _, err := Degrees(text); err == nil {
			t.Errorf("%s: got %v", text, v)
		}
	}
}

// binaryPoint writes WKB from the specification: order, type, then the numbers.
func binaryPoint(code uint32, rest ...any) string {
	data := binary.BigEndian.AppendUint32([]byte{0}, code)
	for _, v := range rest {
		data, _ = binary.Append(data, binary.BigEndian, v)
	}
	return fmt.Sprintf("%X", data)
}

var points = map[string]Place{
	"POINT (-87.5 41.25)":                        {A: -87.5, B: 41.25},
	" point z(1  2 3) ":                          {A: 1, B: 2},
	"SRID=4326;POINTM(1 2e0 NaN)":                {A: 1, B: 2, SRID: 4326},
	`{"coordinates": [1, 2, 3], "type":"Point"}`: {A: 1, B: 2},
	binaryPoint(1001, 1.0, 2.0, 3.0):             {A: 1, B: 2},
	binaryPoint(2001, 1.0, 2.0, 3.0):             {A: 1, B: 2},
	`\x` + binaryPoint(3001, 1.0, 2.0, 3.0, 4.0): {A: 1, B: 2},

	binaryPoint(0xe0000001, uint32(2263), 1.0, 2.0, 3.0, 4.0): {A: 1, B: 2, SRID: 2263},

	"(41.5, -87.5)":    {A: 41.5, B: -87.5, Form: Pair},
	"48.5,2.25":        {A: 48.5, B: 2.25, Form: Pair},
	"48,5; 2,25":       {A: 48.5, B: 2.25, Form: Pair},
	"(48,5, 2,25)":     {A: 48.5, B: 2.25, Form: Pair},
	"(48.5°, 2.25°)":   {A: 48.5, B: 2.25, Form: Pair},
	"[2.25,48]":        {A: 2.25, B: 48, Form: Array},
	"41.5N 87.5W":      {A: -87.5, B: 41.5, Form: Compass},
	"87.5 W, 41.5 N":   {A: -87.5, B: 41.5, Form: Compass},
	"1° 30' S 2° 0' E": {A: 2, B: -1.5, Form: Compass},

	"Point Loma Ave (rear)\nSan Diego, CA\n(32.5, -117.25)": {A: 32.5, B: -117.25, Form: Pair, Addressed: true},
}

var faults = map[error][]string{
	ErrEmpty:    {"POINT EMPTY", "point z empty", "POLYGON EMPTY", "(, )", "()", binaryPoint(1, math.NaN(), math.NaN())},
	ErrNotPoint: {"LINESTRING (1 2, 3 4)", "POLYGON", "MULTIPOINT Z ((1 2 3))", binaryPoint(2, uint32(1), 1.0, 2.0), `{"type":"LineString","coordinates":[[1,2]]}`},
	ErrNoPoint: {
		"", "12,5", "1,234.5", "1.234,5", "1 234,5", "41° 48'", "POINT (1)", "POINT (1 2", "POINT (1, 2)", "POINT (Inf 2)", "(1N, 2S)", "(1, 2, 3)", "(359,192, 570,510)", "MAIN ST",
		binaryPoint(1, 1.0), binaryPoint(1, 1.0, 2.0, 3.0), binaryPoint(1, math.Inf(1), 2.0), "000000000000000000000000",
	},
}

func TestPoint(t *testing.T) {
	for text, want := range points {
		if got, err := Point(text); err != nil || got != want {
			t.Errorf("%q: got %+v, %v; want %+v", text, got, err, want)
		}
	}
	for want, texts := range faults {
		for _, text := range texts {
			if got, err := Point(text); !errors.Is(err, want) {
				t.Errorf("%q: got %+v, %v; want %v", text, got, err, want)
			}
		}
	}
}

// The oracle is orb's writers.
func TestPointRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		p := orb.Point{rng.NormFloat64() * 100, rng.NormFloat64() * math.Pow10(rng.IntN(20)-10)}
		for _, text := range []string{orbwkt.MarshalString(p), orbwkb.MustMarshalToHex(p), ewkb.MustMarshalToHex(p, 4326, binary.BigEndian)} {
			if got, err := Point(text); err != nil || (orb.Point{got.A, got.B}) != p {
				t.Fatalf("%s: got %+v, %v", text, got, err)
			}
		}
	}
}

func FuzzDegrees(f *testing.F) {
	for _, c := range angles {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		v, axis, err := Degrees(text)
		if err != nil {
			return
		}
		if math.IsNaN(v) || math.IsInf(v, 0) {
			t.Fatalf("got %v", v)
		}
		if south, _, err := Degrees(text + " S"); axis == Either && (err != nil || south != -math.Abs(v)) {
			t.Fatalf("%v, but in the south %v, %v", v, south, err)
		}
	})
}

func FuzzPoint(f *testing.F) {
	for text := range points {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := Point(text)
		if err != nil {
			return
		}
		if again, err := Point(fmt.Sprintf("POINT (%v %v)", p.A, p.B)); err != nil || again.A != p.A || again.B != p.B {
			t.Fatalf("%+v is written back as %+v, %v", p, again, err)
		}
	})
}
