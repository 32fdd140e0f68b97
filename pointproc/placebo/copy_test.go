package placebo

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

const delta, tau = 250, 21

func city(t *testing.T, c simulate.City, stream int) pointproc.Pattern {
	t.Helper()
	p, err := c.Simulate(t.Context(), pointproc.Stream(1, stream))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func copierOf(t *testing.T, p pointproc.Pattern, other []float64) *copier {
	t.Helper()
	c, err := newCopier(t.Context(), p, other, delta, tau)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func share(times []float64, from, until float64) (s float64) {
	for _, t := range times {
		if from <= t && t < until {
			s += 1 / float64(len(times))
		}
	}
	return s
}

// meanShare is the share of the events of 200 copies that fall in an interval.
func meanShare(c *copier, from, until float64) (s float64) {
	for k := range 200 {
		s += share(c.draw(pointproc.Stream(2, k), k%2 == 0).T, from, until) / 200
	}
	return s
}

func TestCopiesKeepDatesGapsAndStrayDates(t *testing.T) {
	p := city(t, simulate.City{Events: 600, Dates: true}, 0)
	for i, day := range p.T {
		if day >= 180 {
			p.T[i] += 100 // nothing was recorded for 100 days
		}
	}
	other := slices.Clone(p.T)
	p.T[0] = -40_000
	c := copierOf(t, p, other)
	for k := range 50 {
		copied := c.draw(pointproc.Stream(2, k), k%2 == 0)
		if copied.T[0] != p.T[0] || !slices.Equal(copied.X, p.X) || !slices.Equal(copied.Y, p.Y) {
			t.Fatal("a place or the stray date moved")
		}
		for _, day := range copied.T[1:] {
			if day != math.Trunc(day) || day < 0 || day >= 180 && day < 280 || day >= 465 {
				t.Fatalf("an event moved to the day %v", day)
			}
		}
	}
}

func TestCopiesKeepASeason(t *testing.T) {
	p := city(t, simulate.City{Events: 2000, Season: true, NoRepeats: true}, 0)
	c := copierOf(t, p, p.T)
	for from := 0.0; from < 365; from += 73 {
		// A fifth's share is from about 0.05 to 0.35; without the trend it would be 0.2.
		if got, want := meanShare(c, from, from+73), share(p.T, from, from+73); math.Abs(got-want) > 0.025 {
			t.Errorf("from day %v the copies have %.3f of the events, and the data %.3f", from, got, want)
		}
	}
}

func TestAHugeSequenceIsNoSeason(t *testing.T) {
	p := city(t, simulate.City{Events: 500, NoRepeats: true}, 0)
	for i := range 500 {
		p.X, p.Y, p.T = append(p.X, -5000), append(p.Y, -5000), append(p.T, 180+float64(i)/100)
	}
	// These 73 days hold 0.6 of the data, and a fifth of the period.
	if got := meanShare(copierOf(t, p, p.T), 146, 219); got > 0.35 {
		t.Errorf("%.2f of the copies' events stay near the time of the sequence", got)
	}
}

// The pool of SOP permutations rests on this.
func TestCopyingCommutesWithPermuting(t *testing.T) {
	p := city(t, simulate.City{Events: 400, Dates: true}, 0)
	copied, to := copierOf(t, p, p.T).draw(pointproc.Stream(2, 0), false), map[float64]float64{}
	for i, day := range p.T {
		if earlier, seen := to[day]; seen && earlier != copied.T[i] {
			t.Fatalf("the day %v moved to both %v and %v", day, earlier, copied.T[i])
		}
		to[day] = copied.T[i]
	}
}

func TestBackwardsReversesOrder(t *testing.T) {
	p := city(t, simulate.City{Events: 400}, 0)
	slices.Sort(p.T)
	c := copierOf(t, p, p.T)
	for _, backwards := range []bool{false, true} {
		times, breaks := c.draw(pointproc.Stream(2, 0), backwards).T, 0
		for i := range times[1:] {
			if (times[i+1] < times[i]) != backwards {
				breaks++
			}
		}
		if breaks > c.cuts+1 {
			t.Errorf("backwards %v: the order breaks %d times, with %d cuts and a turn", backwards, breaks, c.cuts)
		}
	}
}
