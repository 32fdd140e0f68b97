//go:build unix

package mantel

import (
	"math"
	"syscall"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/permute"
	"knoxflow/pointproc/simulate"
)

// plainP is the test with a division for each term, and 64 replicates to a pass over the distances.
func plainP(p pointproc.Pattern, count int) float64 {
	sums, row := make([]float64, 1+count), make([]float64, p.Len())
	for first := 0; first < len(sums); first += 64 {
		var times [][]float64
		for k := first; k < min(first+64, len(sums)); k++ {
			q := p
			if k > 0 {
				q, _ = p.Permuted(permute.Random(p.Len(), 0, k-1))
			}
			times = append(times, q.T)
		}
		for i := range p.Len() {
			for j := range i {
				row[j] = 1 / (spatial.Distance(false, p.X[i], p.Y[i], p.X[j], p.Y[j]) + 1)
			}
			for k, t := range times {
				sums[first+k] += plainDot(row[:i], t[:i], t[i])
			}
		}
	}
	extreme := 0.0
	for _, sum := range sums {
		if sum >= sums[0] { // r rises with the sum
			extreme++
		}
	}
	return extreme / float64(len(sums))
}

//go:noinline
func plainDot(weights, times []float64, t float64) (sum float64) {
	for j, w := range weights {
		sum += w / (math.Abs(t-times[j]) + 1)
	}
	return sum
}

// BenchmarkKernels gives the CPU time of 999 permutations of about 5,000 events. They
// have no near repeats, so that p is not the least possible and must agree in earnest.
func BenchmarkKernels(b *testing.B) {
	p, err := simulate.City{Events: 5000, NoRepeats: true}.Simulate(b.Context(), pointproc.Stream(1, 0))
	if err != nil {
		b.Fatal(err)
	}
	o := Options{Count: 999}.withDefaults()
	var plainSeconds, want float64
	b.Run("plain", func(b *testing.B) { plainSeconds = timeCPU(b, func() { want = plainP(p, o.Count) }) })
	for _, k := range kernels() {
		b.Run(k.name, func(b *testing.B) {
			seconds := timeCPU(b, func() {
				if r, err := testWith(b.Context(), p, o, k); err != nil || want > 0 && r.P != want {
					b.Fatalf("got %v and %v, want p = %v", r, err, want)
				}
			})
			b.ReportMetric(plainSeconds/seconds, "times-plain")
		})
	}
}

func timeCPU(b *testing.B, call func()) float64 {
	seconds := func() float64 {
		var use syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &use); err != nil {
			b.Fatal(err)
		}
		return float64(use.Utime.Nano()+use.Stime.Nano()) / 1e9
	}
	start := seconds()
	for b.Loop() {
		call()
	}
	each := (seconds() - start) / float64(b.N)
	b.ReportMetric(each, "cpu-s/op")
	return each
}
