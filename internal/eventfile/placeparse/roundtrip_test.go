package placeparse

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// An angle is drawn as whole parts, so that writing it needs no rounding.
type angle struct{ sign, degrees, minutes, millis int }

func randomAngle(rng *rand.Rand, below int) angle {
	return angle{1 - 2*rng.IntN(2), rng.IntN(below), rng.IntN(60), rng.IntN(60_000)}
}

func (a angle) value() float64 {
	return float64(a.sign*(a.degrees*3_600_000+a.minutes*60_000+a.millis)) / 3_600_000
}

// spellings writes a with one of two letters, that of positive angles first.
func (a angle) spellings(letters string) []string {
	letter, seconds := letters[(1-a.sign)/2], float64(a.millis)/1000
	plain := strconv.FormatFloat(math.Abs(a.value()), 'f', -1, 64)
	return []string{
		fmt.Sprintf(`%d°%d'%.3f"%c`, a.degrees, a.minutes, seconds, letter),
		fmt.Sprintf("%03d° %02d′ %06.3f″ %c", a.degrees, a.minutes, seconds, letter),
		fmt.Sprintf("%d %d %.3f %c", a.degrees, a.minutes, seconds, letter),
		fmt.Sprintf("%s%c", plain, letter),
		fmt.Sprintf("%c%d:%02d:%06.3f", letter, a.degrees, a.minutes, seconds),
		fmt.Sprintf("%c %s", letter, strings.Replace(plain, ".", ",", 1)),
	}
}

func TestAnglesRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 1000 {
		lon, lat := randomAngle(rng, 180), randomAngle(rng, 90)
		lats := lat.spellings("NS")
		for i, text := range lon.spellings("EW") {
			if v, axis, err := Degrees(text); err != nil || axis != Longitude || math.Abs(v-lon.value()) > 1e-12 {
				t.Fatalf("%s: got %v, %v, %v", text, v, axis, err)
			}
			for _, pair := range []string{lats[i] + "; " + text, text + "; " + lats[i]} {
				if p, err := Point(pair); err != nil || math.Hypot(p.A-lon.value(), p.B-lat.value()) > 1e-12 {
					t.Fatalf("%s: got %+v, %v", pair, p, err)
				}
			}
		}
	}
}

func TestPackedAnglesRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 1000 {
		a := randomAngle(rng, 180)
		for pattern, digits := range map[string]string{
			"DDDMMSSsss": fmt.Sprintf("%d%02d%05d", a.degrees, a.minutes, a.millis),
			"DDDMMSS":    fmt.Sprintf("%d%02d%06.3f", a.degrees, a.minutes, float64(a.millis)/1000),
			"DDDMM":      fmt.Sprintf("%d%012.9f", a.degrees, float64(a.minutes)+float64(a.millis)/60_000),
			"DDDdddddd":  fmt.Sprintf("%.6f", math.Abs(a.value())*1e6),
		} {
			p, err := ParsePacking(pattern)
			number, _ := strconv.ParseFloat(digits, 64)
			v, ok := p.Degrees(float64(a.sign) * number)
			if err != nil || p.String() != pattern || !ok || math.Abs(v-a.value()) > 1e-10 {
				t.Fatalf("%s as %s: got %v, %v, %v; want %v", digits, pattern, v, ok, err, a.value())
			}
		}
	}
}
