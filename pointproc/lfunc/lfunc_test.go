package lfunc_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/lfunc"
)

var paperRadii = lfunc.Radii{Max: 0.3, Points: 100}

// bruteForce is Equation 1 of the paper as printed.
func bruteForce(p pointproc.Pattern, r lfunc.Radii) []float64 {
	var curve []float64
	for _, radius := range r.Values() {
		count := 0.0
		for i := range p.T {
			for j := range p.T {
				dx, dy, dt := p.X[i]-p.X[j], p.Y[i]-p.Y[j], p.T[i]-p.T[j]
				if math.Sqrt(float64(dx*dx)+float64(dy*dy)+float64(dt*dt)) < radius {
					count++
				}
			}
		}
		curve = append(curve, math.Sqrt(count/float64(p.Len()*p.Len())))
	}
	return curve
}

func pattern(n int, event func(i int) (x, y, t float64)) pointproc.Pattern {
	var p pointproc.Pattern
	for i := range n {
		x, y, t := event(i)
		p.X, p.Y, p.T = append(p.X, x), append(p.Y, y), append(p.T, t)
	}
	return p
}

func uniform(n int) pointproc.Pattern {
	rng := pointproc.Stream(1, n)
	return pattern(n, func(int) (x, y, t float64) { return rng.Float64(), rng.Float64(), rng.Float64() })
}

func lattice(origin, step float64) pointproc.Pattern {
	at := func(k int) float64 { return origin + float64(k%6)*step }
	return pattern(216, func(i int) (x, y, t float64) { return at(i), at(i / 6), at(i / 36) })
}

func TestEqualsBruteForce(t *testing.T) {
	for _, c := range []struct {
		name string
		p    pointproc.Pattern
		r    lfunc.Radii
	}{
		{"uniform", uniform(200), paperRadii},
		{"all within reach", uniform(50), lfunc.Radii{Max: 10, Points: 2}},
		{"one event", uniform(1), paperRadii},
		{"one point", lattice(3, 0), paperRadii},
		{"whole numbers", lattice(-2, 1), lfunc.Radii{Max: 7, Points: 8}},
		{"tenths", lattice(0, 0.1), lfunc.Radii{Max: 0.3, Points: 31}},
		{"far from the origin", lattice(4e6, 0.1), lfunc.Radii{Max: 0.7, Points: 8}},
		{"gaps that overflow", lattice(-1e308, 3e307), paperRadii},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, err := lfunc.L(t.Context(), c.p, c.r)
			if want := bruteForce(c.p, c.r); err != nil || !slices.Equal(got, want) {
				t.Fatalf("L = %v, %v\nwant %v", got, err, want)
			}
			sources := make([][]int32, 2)
			for k := range sources {
				for _, s := range pointproc.Stream(2, k).Perm(c.p.Len()) {
					sources[k] = append(sources[k], int32(s))
				}
			}
			curves, err := lfunc.Permuted(t.Context(), c.p, sources, c.r, nil)
			if err != nil {
				t.Fatal(err)
			}
			for k, source := range sources {
				q, err := c.p.Permuted(source)
				if err != nil || !slices.Equal(curves[k], bruteForce(q, c.r)) {
					t.Errorf("permutation %d differs from brute force (%v)", k, err)
				}
			}
		})
	}
}

func TestRadiiEndExactlyAtMax(t *testing.T) {
	for points := 2; points < 300; points++ {
		v := lfunc.Radii{Max: 0.3, Points: points}.Values()
		if len(v) != points || v[0] != 0 || v[points-1] != 0.3 || !slices.IsSorted(v) {
			t.Fatalf("%d points: %v", points, v)
		}
	}
}

func TestBadInput(t *testing.T) {
	one := []float64{1}
	for _, c := range []struct {
		p    pointproc.Pattern
		r    lfunc.Radii
		want string
	}{
		{pointproc.Pattern{}, paperRadii, "no events"},
		{pointproc.Pattern{X: one, T: one}, paperRadii, "one of each"},
		{pointproc.Pattern{X: one, Y: one, T: []float64{math.NaN()}}, paperRadii, "finite"},
		{pointproc.Pattern{X: one, Y: one, T: one, Geographic: true}, paperRadii, "rescale"},
		{uniform(3), lfunc.Radii{Points: 9}, "largest radius"},
		{uniform(3), lfunc.Radii{Max: math.NaN(), Points: 9}, "largest radius"},
		{uniform(3), lfunc.Radii{Max: math.Inf(1), Points: 9}, "largest radius"},
		{uniform(3), lfunc.Radii{Max: 1, Points: 1}, "number of points"},
		{uniform(3), lfunc.Radii{Max: 1, Points: math.MaxInt}, "number of points"},
	} {
		if _, err := lfunc.L(t.Context(), c.p, c.r); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("L(%v, %v): got %v, want an error about %q", c.p, c.r, err, c.want)
		}
	}
	for _, bad := range [][]int32{nil, {0, 0}, {0, 2}} {
		_, err := lfunc.Permuted(t.Context(), uniform(2), [][]int32{{1, 0}, bad}, paperRadii, nil)
		if err == nil || !strings.Contains(err.Error(), "replicate 1") {
			t.Errorf("source %v: got %v, want an error about replicate 1", bad, err)
		}
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := lfunc.L(ctx, uniform(10), paperRadii); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want cancellation", err)
	}
}

func TestGODEBUGSelectsTheKernel(t *testing.T) {
	const wanted = "LFUNC_TEST_KERNEL"
	if want := os.Getenv(wanted); want != "" {
		if got := lfunc.Kernel(); got != want {
			t.Fatalf("with GODEBUG=%s the kernel is %q, want %q", os.Getenv("GODEBUG"), got, want)
		}
		return
	}
	narrower := lfunc.Kernel()
	if narrower == "avx512" {
		narrower = "avx2"
	}
	for setting, want := range map[string]string{"cpu.avx2=off": "go", "cpu.avx512f=off": narrower} {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "GODEBUG="+os.Getenv("GODEBUG")+","+setting, wanted+"="+want)
		if out, err := child.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, out)
		}
	}
}

func BenchmarkL(b *testing.B) {
	for _, c := range []struct {
		n    int
		rmax float64
	}{{150, 0.3}, {6000, 0.3}, {100_000, 0.03}} {
		b.Run(fmt.Sprintf("n=%d,rmax=%g", c.n, c.rmax), func(b *testing.B) {
			p := uniform(c.n)
			for b.Loop() {
				if _, err := lfunc.L(b.Context(), p, lfunc.Radii{Max: c.rmax, Points: 100}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
