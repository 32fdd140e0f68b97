package simulate

import (
	"math"
	"testing"

	"knoxflow/pointproc"
)

// bothInside integrates, over centres, the chance that two events of a centre
// are both in an interval: E max(0, length - |D|) for their Gaussian gap D.
func bothInside(length, sd float64) float64 {
	s := sd * math.Sqrt2
	return length*math.Erf(length/s/math.Sqrt2) - s*math.Sqrt(2/math.Pi)*(1-math.Exp(-length*length/(2*s*s)))
}

// The count in a box has mean mu c V, and that plus mu c² times the product of
// bothInside over the axes as its variance.
func TestNeymanScottMoments(t *testing.T) {
	for _, m := range []NeymanScott{{5, 4, 1e-6, 1e-6}, {2, 6, 0.3, 0.01}, {2, 6, 0.01, 0.3}} {
		mean := m.Mu * m.Offspring * 3
		excess := m.Mu * m.Offspring * m.Offspring * bothInside(2, m.Sigma) * bothInside(3, m.Sigma) * bothInside(0.5, m.SigmaT)
		checkMoments(t, "size", sizes(t, m, box, 3000), mean, mean+excess)
	}
}

func TestNeymanScottIsAsDenseAtTheEdges(t *testing.T) {
	var first, last []float64
	for k := range 2000 {
		var low, high float64
		p := draw(t, NeymanScott{10, 4, 0.1, 0.1}, cube, k)
		for i := range p.Len() {
			if max(p.X[i], p.Y[i], p.T[i]) < 0.25 {
				low++
			}
			if min(p.X[i], p.Y[i], p.T[i]) > 0.75 {
				high++
			}
		}
		first, last = append(first, low), append(last, high)
	}
	checkMean(t, "the low corner", first, 40.0/64)
	checkMean(t, "the high corner", last, 40.0/64)
}

func stacked(n int, e event) (p pointproc.Pattern) {
	for range n {
		p.X, p.Y, p.T = append(p.X, e.x), append(p.Y, e.y), append(p.T, e.t)
	}
	return p
}

func TestOffspringMoments(t *testing.T) {
	p := draw(t, Offspring{stacked(20_000, event{0.3, 0.6, 0.2}), 1, 100, 0.02}, cube, 0)
	if p.Len() != 20_000 {
		t.Errorf("20000 parents, each sure of an offspring, had %d", p.Len())
	}
	checkMoments(t, "x", p.X, 0.3, 0.02*0.02)
	checkMoments(t, "y", p.Y, 0.6, 0.02*0.02)
	checkMoments(t, "t", p.T, 0.21, 0.01*0.01)

	// On an edge half are lost, and a further share exp(-1) comes too late.
	share := 0.4 * 0.5 * (1 - math.Exp(-1))
	checkMoments(t, "size", sizes(t, Offspring{stacked(50, event{0, 0.5, 0.9}), 0.4, 10, 0.01}, cube, 3000), 50*share, 50*share*(1-share))

	for _, m := range []Offspring{{p, 0, 1, 1}, {pointproc.Pattern{}, 1, 1, 1}} {
		if n := draw(t, m, cube, 0).Len(); n != 0 {
			t.Errorf("%d parents with probability %g had %d offspring", m.Parents.Len(), m.Probability, n)
		}
	}
}
