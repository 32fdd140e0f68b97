package table

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestParseNumber(t *testing.T) {
	for text, want := range map[string]float64{" -1.5 ": -1.5, "+2": 2, "1E3": 1000, ".5": 0.5, "007": 7} {
		if got, err := ParseNumber(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "NaN", "-inf", "1e999", "0x1p3", "1_000", "1,5", "1 2", "-", ".", "1.2.3", "--1"} {
		if got, err := ParseNumber(text); err == nil {
			t.Errorf("%q: got %v", text, got)
		}
	}
}

// checkNumber holds whatever is accepted to the bits that strconv gives.
func checkNumber(t *testing.T, text string) {
	t.Helper()
	if got, ok := shortDecimal(text); ok {
		if want, err := strconv.ParseFloat(text, 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%q: got %v; want %v, %v", text, got, want, err)
		}
	}
}

func TestShortDecimalAgainstStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		checkNumber(t, strconv.FormatFloat(rng.NormFloat64()*math.Pow10(rng.IntN(20)-4), 'f', rng.IntN(18), 64))
	}
}

func FuzzShortDecimal(f *testing.F) {
	f.Add("-87.631906508")
	f.Fuzz(checkNumber)
}
