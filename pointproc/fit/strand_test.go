package fit

import (
	"math"
	"testing"

	"knoxflow/pointproc"
)

// Triples far apart have an exact sum, which a strand of them must have too, whether it is
// swept whole or in stretches. Many triples lie across each cut, and wait on the common shelf.
func TestStrandsKeepEveryCluster(t *testing.T) {
	d := must(newData(blob(2, [3]float64{0.5, 0.5, 0.5}, [3]float64{0.1, 0.1, 0.1}, 1), Options{}))
	k, rng := newKernel(d, logs(400, 3, 0.0002, 0.0002)), pointproc.Stream(2, 0)
	var all []cluster
	var exact weight
	for site := range longGroup * 3 / 2 {
		for range 3 {
			all = append(all, cluster{m: 1, background: 1, mean: jitter([3]float64{50 + 30*float64(site%8), 50 + float64(site)/2, 50 + 30*float64(site/8%8)}, 1, rng)})
		}
		exact = exact.times(new(subsets).sum(k, all[len(all)-3:]))
	}
	for passes, streams := range map[int][]int{4: searching, 2: {1, 2}} {
		c, s := strand{events: all, axis: lineUp(all)}, summer{kernel: k, filter: filter{particles: 16, work: math.Inf(1)}}
		c.plan(k, 1, streams)
		for i := range c.passes {
			if err := c.sweep(t.Context(), &s, &c.passes[i]); err != nil {
				t.Fatal(err)
			}
		}
		if len(c.passes) != passes || cap(s.filter.common) == 0 {
			t.Fatalf("there were %d passes, want %d, and a common shelf of %d", len(c.passes), passes, cap(s.filter.common))
		}
		// A lost or doubled cluster would add about 30 to the logarithm, and 1 to the number of clusters.
		got := c.sum()
		near(t, "the logarithm", got.log, exact.log, 1)
		near(t, "the clusters", got.gradient[iRate], exact.gradient[iRate], 0.5)
	}
}

// Each pair here is one cluster at such poor odds that the join is tried only 6 times in 10.
// Together those joins add about 1.4 to the logarithm, of which 0.5 would otherwise be lost.
// The estimate's standard deviation is 0.08.
func TestStrandsMakeUpForUntriedJoins(t *testing.T) {
	d := must(newData(blob(2, [3]float64{0.5, 0.5, 0.5}, [3]float64{0.1, 0.1, 0.1}, 1), Options{}))
	k := newKernel(d, logs(400, 3, 0.0002, 0.0002))
	apart := math.Sqrt(2 * (k.reach - 2*math.Log(sureOdds/leastOdds) + 2))
	var all []cluster
	var exact weight
	for site := range longGroup / 2 {
		at := [3]float64{50 + 40*float64(site%8), 50 + float64(site), 50 + 40*float64(site/8%8)}
		all = append(all, cluster{m: 1, background: 1, mean: at}, cluster{m: 1, background: 1, mean: [3]float64{at[0] + apart, at[1], at[2]}})
		exact = exact.times(new(subsets).sum(k, all[len(all)-2:]))
	}
	f := filter{particles: 256, negligible: hardlyAny, work: math.Inf(1)}
	got, _, err := f.run(t.Context(), k, all, 0, 1, pointproc.Stream(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the logarithm", got.log, exact.log, 0.25)
}
