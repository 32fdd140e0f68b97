package figure

import (
	"math"
	"slices"
	"strings"
	"testing"

	"knoxflow/pointproc"
)

// towns has a third of its events in a city at (30, 20), and the rest in 20 towns. Times are dates, 60 events a day.
func towns() (p pointproc.Pattern) {
	rng := pointproc.Stream(1, 0)
	for i := range 60_000 {
		x, y := 30.0, 20.0
		if i%3 > 0 {
			x, y = float64(i%20)*5+1, float64(i%20*7%20)*3+1
		}
		p.X, p.Y, p.T = append(p.X, x+0.1*rng.NormFloat64()), append(p.Y, y+0.1*rng.NormFloat64()), append(p.T, float64(i/60)*day)
	}
	return p
}

func TestACrowdGetsACloseUpAndSaysWhatItShows(t *testing.T) {
	p, u := towns(), Units{Calendar: true}
	circles := []Circle{{X: []float64{29.9, 30.1, 30.1}, Y: []float64{19.9, 19.9, 20.1}}, {X: []float64{0, 2, 2}, Y: []float64{0, 0, 2}}}
	for name, f := range map[string]*Figure{"events": Events(u, []Sample{{"a", p}}), "hot spots": HotSpots(u, p, nil), "clusters": ClusterMap(u, p, nil, circles)} {
		near := f.panels[1]
		if !(window{near.x.span, near.y.span}).holds(30, 20) || near.x.length() > 2 || near.x.length() < 0.4 {
			t.Errorf("%s: the close-up spans %v and %v, not the city", name, near.x.span, near.y.span)
		}
		if !slices.Contains(texts(t, render(t, f, Narrow)), binnedNote.label) {
			t.Errorf("%s does not say that it bins", name)
		}
	}
	f := Permutations(u, []Sample{{"Data", p}, {"Random 1", p}})
	if !strings.HasSuffix(f.legend[0].label, "of 60,000 events") || f.panels[1].y.length() > 1 {
		t.Errorf("the permutations span %v, and say %q", f.panels[1].y.span, f.legend[0].label)
	}
}

func TestACrowdAtOnePlaceAndTime(t *testing.T) {
	for _, v := range []float64{0, 1e299, math.NaN()} {
		same := slices.Repeat([]float64{v}, crowd+1)
		samples := []Sample{{Pattern: pointproc.Pattern{X: same, Y: same, T: same}}}
		texts(t, render(t, Events(Units{}, samples), Narrow))
		texts(t, render(t, Permutations(Units{}, samples), Narrow))
	}
}

func TestSteadyDatesHaveASteadyRate(t *testing.T) {
	ts, rates := binTimes(towns().T, day)
	total := 0.0
	for i := 0; i < len(ts); i += 2 {
		total += rates[i] * (ts[i+1] - ts[i]) / day
		if i < len(ts)-2 && math.Abs(rates[i]-60) > 1e-9 {
			t.Errorf("step %d has %g events a day, not 60", i/2, rates[i])
		}
	}
	if math.Abs(total-60_000) > 1e-6 {
		t.Errorf("the steps hold %g events", total)
	}
}
