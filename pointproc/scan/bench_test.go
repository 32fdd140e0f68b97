//go:build unix

package scan_test

import (
	"fmt"
	"math"
	"syscall"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/scan"
	"knoxflow/pointproc/simulate"
)

// timeCPU reports the CPU time of a call, which other programs disturb less than the clock's.
func timeCPU(b *testing.B, call func()) {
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
	b.ReportMetric((seconds()-start)/float64(b.N), "cpu-s/op")
}

func timeRun(b *testing.B, p pointproc.Pattern, o scan.Options) {
	timeCPU(b, func() { mustScan(b, p, o) })
	w, err := scan.Estimate(p, o)
	if err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(w.Seconds, "estimated-s")
	b.ReportMetric(w.Pairs, "pairs")
}

// BenchmarkBoston times a whole scan with 999 replicates, and one pattern's maximum
// beside that of the dense scan.
func BenchmarkBoston(b *testing.B) {
	for _, name := range []string{"prospective", "prospective_weekday", "retrospective", "retrospective_weekday"} {
		s := satscanRead(b, "boston_"+name)
		b.Run(name+"/run", func(b *testing.B) { timeRun(b, s.cases, s.options) })
		b.Run(name+"/maximum", func(b *testing.B) {
			timeCPU(b, func() {
				if _, err := scan.Maximum(b.Context(), s.cases, s.options); err != nil {
					b.Fatal(err)
				}
			})
		})
		b.Run(name+"/dense", func(b *testing.B) { timeCPU(b, func() { denseMaximum(s.cases, s.options) }) })
	}
}

// cityStudy repeats a year of a town of 10 km, side by side and one after another.
func cityStudy(b *testing.B, events float64, towns, years int) (pointproc.Pattern, scan.Options) {
	var p pointproc.Pattern
	for k := range towns * years {
		q, err := simulate.City{Events: events, Dates: true}.Simulate(b.Context(), pointproc.Stream(1, k))
		if err != nil {
			b.Fatal(err)
		}
		for i, t := range q.T {
			p.X, p.Y = append(p.X, q.X[i]+float64(k%towns*10000)), append(p.Y, q.Y[i])
			p.T = append(p.T, math.Min(t, 364)+float64(k/towns*365))
		}
	}
	return p, scan.Options{Prospective: true, MaxRadius: 1000, Period: pointproc.Interval{Hi: float64(365 * years)}, Step: 1, MaxWindow: 30, Replicates: 999}
}

// BenchmarkCity times prospective scans with 999 replicates, to 1 km and 30 days.
func BenchmarkCity(b *testing.B) {
	for _, c := range []struct{ events, towns, years int }{{10000, 1, 1}, {10000, 10, 1}, {10000, 1, 10}, {33333, 1, 3}, {100000, 1, 1}} {
		b.Run(fmt.Sprintf("%dx%dtowns%dyears", c.events, c.towns, c.years), func(b *testing.B) {
			p, o := cityStudy(b, float64(c.events), c.towns, c.years)
			timeRun(b, p, o)
		})
	}
}
