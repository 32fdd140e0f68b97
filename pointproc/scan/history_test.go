package scan_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
	"knoxflow/pointproc/scan"
	"knoxflow/pointproc/simulate"
)

func lastWeek(days float64) scan.Options {
	return scan.Options{Prospective: true, MaxRadius: 500, Period: pointproc.Interval{Hi: days}, Step: 1, MaxWindow: 7}
}

// A year of weekly cases at two far places, with a burst of five at a third place on
// day 352 and one of nine at a fourth on the last day.
func twoBursts() (p pointproc.Pattern) {
	add := func(x, t float64, n int) {
		for range n {
			p.X, p.Y, p.T = append(p.X, x), append(p.Y, 0), append(p.T, t)
		}
	}
	for week := range 52 {
		add(0, float64(7*week), 1)
		add(1e4, float64(7*week), 1)
		if week == 50 {
			add(2e4, 352, 5)
		}
	}
	add(3e4, 363, 9)
	return p
}

func TestHistorySeesItsOwnBurstAndNotTheOutbreak(t *testing.T) {
	p, o := twoBursts(), lastWeek(364)
	o.Replicates = 400
	h, err := scan.NewHistory(p, o, 357)
	if err != nil {
		t.Fatal(err)
	}
	// By hand: the burst's place has 5 cases, and days 352 to 356 have only those.
	n := float64(p.Len())
	e := 5 * 5 / n
	burst := 5*math.Log(5/e) + (n-5)*math.Log((n-5)/(n-e))
	observed, err := h.Observed(t.Context(), 100)
	if err != nil || len(observed) != 51 || math.Abs(observed[0]-burst) > 1e-9 || slices.Max(observed[1:]) != 0 {
		t.Errorf("got %v, %v; want %g and 50 zeros", observed, err, burst)
	}
	same := make([]int32, p.Len()-11) // all before day 357
	for i := range same {
		same[i] = int32(i)
	}
	null, err := h.Permuted(t.Context(), [][]int32{same})
	if err != nil || math.Abs(slices.Max(null)-burst) > 1e-9 {
		t.Fatalf("the greatest of %v, %v is not %g", null, err, burst)
	}
	// Five of the 351 ends have the burst in their windows.
	if with := 401*null.P(burst) - 1; (distuv.Binomial{N: 400, P: 5.0 / 351}).Survival(with-1) < 1e-4 {
		t.Errorf("%g of 400 replicates have the burst", with)
	}
}

func TestHistoryRefusesTheWindowsUnderTest(t *testing.T) {
	p, o := twoBursts(), lastWeek(364)
	if _, err := scan.NewHistory(p, o, 358); err == nil || !strings.Contains(err.Error(), "hide itself") {
		t.Errorf("an overlap of one step gives %v", err)
	}
	h, err := scan.NewHistory(p, o, 357)
	if err != nil {
		t.Fatal(err)
	}
	for n, want := range map[int]string{p.Len(): "hide itself", 10: "not among them"} {
		if _, err := h.Permuted(t.Context(), [][]int32{permute.Random(n, 1, 0)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("permuting %d cases gives %v; want %q", n, err, want)
		}
	}
}

// Two values both exceed three others in 2!3!/5! of their orders, and one or both in 2/5.
func TestSignalsAgainstCountedOrders(t *testing.T) {
	for signals, want := range []float64{1, 0.4, 0.1} {
		observed := scan.Null{0, 0, 9, 9}[signals:][:2]
		if got, p := (scan.Null{1, 2, 3}).Signals(observed, 0.25); got != signals || math.Abs(p-want) > 1e-12 {
			t.Errorf("%v has %d signals and p = %g; want %d and %g", observed, got, p, signals, want)
		}
	}
}

func TestDrawnEqualsMaximum(t *testing.T) {
	o := lastWeek(365)
	o.Replicates = 30
	draw := func(k int) (pointproc.Pattern, []int, error) {
		p, err := simulate.City{Events: 400, Addresses: k%2 == 0}.Simulate(t.Context(), pointproc.Stream(7, k))
		return p, nil, err
	}
	null, err := scan.Drawn(t.Context(), o, draw)
	if err != nil {
		t.Fatal(err)
	}
	for k, got := range null {
		p, _, _ := draw(k)
		if want, err := scan.Maximum(t.Context(), p, o); err != nil || got != want {
			t.Errorf("pattern %d has the maximum %g; want %g, %v", k, got, want, err)
		}
	}
}

// Draws from the process itself are exchangeable with the data, and so are random
// permutations of a history without near repeats. With 9 replicates, p is then 0.1 in a
// tenth of trials. A shuffle of near repeats is not exchangeable, and exceeds that.
func TestHistoryNullsHoldTheirLevel(t *testing.T) {
	const trials = 150
	rejected := map[string]float64{}
	for trial := range uint64(trials) {
		o := lastWeek(365)
		o.Replicates, o.Seed = 9, trial
		draw := func(city simulate.City, k int) pointproc.Pattern {
			city.Events = 300
			p, err := city.Simulate(t.Context(), pointproc.Stream(1000+trial, k))
			if err != nil {
				t.Fatal(err)
			}
			return p
		}
		judge := func(name string, p pointproc.Pattern, null scan.Null, err error) {
			top, errTop := scan.Maximum(t.Context(), p, o)
			if err != nil || errTop != nil {
				t.Fatal(err, errTop)
			}
			if null.P(top) <= 0.1 {
				rejected[name]++
			}
		}
		repeats, plain := draw(simulate.City{}, 9), draw(simulate.City{NoRepeats: true}, 10)
		null, err := scan.Drawn(t.Context(), o, func(k int) (pointproc.Pattern, []int, error) { return draw(simulate.City{}, k), nil, nil })
		judge("drawn", repeats, null, err)

		shuffled, err := scan.Run(t.Context(), repeats, o)
		if err != nil {
			t.Fatal(err)
		}
		judge("shuffled", repeats, shuffled.Null, nil)

		h, err := scan.NewHistory(plain, o, 358)
		if err != nil {
			t.Fatal(err)
		}
		n, _ := slices.BinarySearch(plain.T, 358)
		null, err = h.Permuted(t.Context(), [][]int32{permute.Random(n, trial, 0), permute.Random(n, trial, 1)})
		judge("permuted", plain, null, err)
	}
	level := distuv.Binomial{N: trials, P: 0.1}
	for name, valid := range map[string]bool{"drawn": true, "permuted": true, "shuffled": false} {
		if k := rejected[name]; (min(level.CDF(k), level.Survival(k-1)) > 0.001) != valid {
			t.Errorf("%s: %g of %d trials reject at 10%%", name, k, trials)
		}
	}
}
