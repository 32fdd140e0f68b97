package fit

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
)

// visits returns events that come to some addresses in turn, each moved by up to jitter.
func visits(addresses, events int, jitter float64) pointproc.Pattern {
	p := pointproc.Pattern{Window: pointproc.UnitCube()}
	for i := range events {
		address, own := pointproc.Stream(1, i%addresses), pointproc.Stream(2, i)
		p.X = append(p.X, 0.9*address.Float64()+jitter*own.Float64())
		p.Y = append(p.Y, 0.9*address.Float64()+jitter*own.Float64())
		p.T = append(p.T, float64(i)/float64(events))
	}
	return p
}

func TestRepeatedAddressesDoNotCollapseTheBandwidth(t *testing.T) {
	f := must(Poisson(visits(40, 400, 0), Options{Smoothed: true}))
	if f.Bandwidth < 5.0/gridSize || f.Bounds != nil {
		t.Errorf("the bandwidth is %g, at the bounds %v", f.Bandwidth, f.Bounds)
	}
}

func TestBandwidthAtItsFloorIsABound(t *testing.T) {
	p := visits(5, 100, 1e-3)
	if f := must(Poisson(p, Options{Smoothed: true})); !slices.Equal(f.Bounds, []string{"bandwidth low"}) {
		t.Errorf("the bandwidth is %g, at the bounds %v", f.Bandwidth, f.Bounds)
	}
	if f := must(Poisson(p, Options{Smoothed: true, Bandwidth: 1.0 / gridSize})); f.Bounds != nil {
		t.Errorf("a given bandwidth is at the bounds %v", f.Bounds)
	}
}

func TestHeldOutPlacesAgainstBruteForce(t *testing.T) {
	p := visits(7, 60, 0)
	s := &smoother{data: must(newData(p, Options{}))}
	for i, got := range s.heldOut(0.2, s.places()) {
		sum, others, own := 0.0, 0.0, s.binOf(i)
		for j := range p.T {
			if other := s.binOf(j); other.block != own.block && p.X[j] != p.X[i] {
				sum += s.across[other.column][own.column] * s.along[other.row][own.row]
				others++
			}
		}
		if math.Abs(got-sum/others) > 1e-9 {
			t.Errorf("event %d has the density %g, want %g", i, got, sum/others)
		}
	}
}

func TestLastingAddressesAreBackground(t *testing.T) {
	p := visits(20, 100, 0)
	resolution, _, err := ResolutionOf(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	f := must(Hawkes(t.Context(), p, Options{Smoothed: true, Resolution: resolution}))
	if !f.Converged || f.Model.Kappa > 0.2 || f.AddressShare < 0.5 {
		t.Errorf("without any triggering, kappa is %g and the addresses' share %g", f.Model.Kappa, f.AddressShare)
	}
	if mean := stat.Mean(f.Model.Background.Values, nil); math.Abs(mean-1) > 1e-9 {
		t.Errorf("the background's mean is %g", mean)
	}
}
