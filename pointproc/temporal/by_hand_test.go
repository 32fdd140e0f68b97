package temporal

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestExpectedInBinsByHand(t *testing.T) {
	got, err := ExpectedInBins([]float64{1, 2, 4, math.NaN(), 8, 16, 32}, 1.5, 5)
	if want := "[2 5 NaN 20 32]"; err != nil || fmt.Sprint(got) != want {
		t.Errorf("got %v, %v; want %s", got, err, want)
	}
}

func TestDividedByHand(t *testing.T) {
	varying, errVarying := NewIntensity([]float64{2, 6})
	constant, errConstant := Constant(6, 1.5)
	if err := errors.Join(errVarying, errConstant); err != nil {
		t.Fatal(err)
	}
	for in, total := range map[*Intensity]float64{varying: 4, constant: 4.5} {
		half, err := in.Divided(2)
		if err != nil || half.At(1.5) != 3 || half.Total() != total || in.At(1.5) != 6 {
			t.Errorf("half of %v is %v: %v", in, half, err)
		}
	}
}

// With an indicator for all groups but one, each group is fitted by its own mean, so
// the statistic is the G statistic 2 Σ O log(O/E) of the groups that are pooled.
func TestLikelihoodRatioTestsAreGTests(t *testing.T) {
	tally := Tally{Counts: []float64{1, 3, 5, 3, 9, 15}, Exposure: []float64{1, 1, 1, 1, 1, 1}}
	terms := []Term{{Name: "second", Columns: [][]float64{{0, 0, 1, 1, 0, 0}}}, {Name: "third", Columns: [][]float64{{0, 0, 0, 0, 1, 1}}}}
	fit, err := tally.FitLogLinear(t.Context(), terms)
	if err != nil {
		t.Fatal(err)
	}
	each, all, err := tally.LikelihoodRatioTests(t.Context(), fit, terms, func(int) {})
	if err != nil || len(each) != 2 {
		t.Fatal(each, err)
	}
	for i, observed := range [][]float64{{4, 8}, {4, 24}, {4, 8, 24}} {
		g := 0.0
		for _, o := range observed {
			g += 2 * o * math.Log(o/stat.Mean(observed, nil))
		}
		if got := append(each, all)[i]; math.Abs(got.Statistic-g) > 1e-8 || got.DF != len(observed)-1 {
			t.Errorf("test %d is %+v, want the statistic %g", i, got, g)
		}
	}
}
