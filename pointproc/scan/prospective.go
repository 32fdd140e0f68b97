package scan

import (
	"context"
	"math"
	"math/bits"
)

// ageBits is the room for an age: the number of steps before the last.
func (s *study) ageBits() int { return bits.Len(uint(s.window - 1)) }

// A recentKernel looks at the windows of a replicate only when one of them may have
// gained enough cases to beat its best. A growing circle never needs fewer.
// Window w is the one that holds the ages from 0 to w.
type recentKernel struct {
	*batch

	// The windows fall in eight bands, one for each byte of a word.
	bandEnd [8]int
	touches []uint64 // by age: 1 in the byte of each band with a window that holds it

	cases   []int32  // by hit
	slack   []uint64 // by replicate; in each byte, 128 + the cases that its band can gain unseen
	fresh   uint64   // the slack of an empty circle
	due     []uint32 // the replicates that have used up a slack in this layer
	doubt   []recentDoubt
	doubted []uint32  // the replicates with a doubt
	rates   []float64 // [w*strata+s]: the share of a stratum's cases that is in window w
	grades  []int32   // of each window's expected count, in a circle no larger than the present one
}

// A recentDoubt says in how many sites, and ages, a replicate's hits may matter.
type recentDoubt struct{ sites, ages uint32 }

const highBits = 0x8080808080808080

func newRecentKernel(b *batch) kernel {
	k := &recentKernel{
		batch: b, touches: make([]uint64, b.window), cases: make([]int32, b.count<<b.shift), slack: make([]uint64, b.count),
		fresh: highBits + highBits>>7*uint64(min(b.MinCases-1, 127)), doubt: make([]recentDoubt, b.count), grades: make([]int32, b.window),
	}
	for band := range k.bandEnd {
		k.bandEnd[band] = max(min(band+1, b.window), b.window*(band+1)*(band+1)/64)
		for age := range k.bandEnd[band] {
			k.touches[age] |= 1 << (8 * band)
		}
	}
	for r := range k.slack {
		k.slack[r] = k.fresh
	}
	strata, all := len(b.size), len(b.share)-len(b.size)
	k.rates = make([]float64, b.window*strata)
	for i := range k.rates {
		w, s := i/strata, i%strata
		k.rates[i] = (b.share[all+s] - b.share[all-(w+1)*strata+s]) / b.size[s]
	}
	return k
}

func (k *recentKernel) score(_ context.Context, n *nest, best []float64) { k.grow(n, best, true) }

func (k *recentKernel) sift(_ context.Context, n *nest, best []float64) {
	n.sites = n.sites[:k.grow(n, best, false)]
	shift := k.shift & 31
	for i := range n.sites {
		v := &n.sites[i]
		hits := n.hits[v.from:v.to]
		v.to = v.from
		for j, hit := range hits {
			if d := k.doubt[hit>>shift]; uint32(i) < d.sites && hit&(1<<shift-1) < d.ages {
				hits[j], n.hits[v.to] = n.hits[v.to], hit
				v.to++
			}
		}
	}
	for _, r := range k.doubted {
		k.doubt[r] = recentDoubt{}
	}
	k.doubted = k.doubted[:0]
}

// grow counts the hits, layer by layer. It raises best if the nest is exact. Otherwise it
// notes the doubts, and returns the number of sites up to the last.
func (k *recentKernel) grow(n *nest, best []float64, exact bool) (doubted int) {
	renew := 0.0
	for i := range n.sites {
		v := &n.sites[i]
		k.gain(n.hits[v.from:v.to])
		if len(k.due) == 0 || i+1 < len(n.sites) && n.sites[i+1].layer == v.layer {
			continue
		}
		held, total := n.heldIn(v.layer, len(k.size)), 0.0
		for _, cases := range held {
			total += cases
		}
		if total >= renew || !exact {
			renew = total + math.Sqrt(4*total)
			k.renew(held)
		}
		for _, r := range k.due {
			cases, need := k.cases[r<<k.shift:][:k.window], k.bounds.needs(levelOf(best[r]))
			var ages int
			k.slack[r], ages = k.inspect(cases, need)
			switch {
			case ages == 0:
			case exact:
				k.raise(cases[:ages], need, held, &best[r])
			default:
				if k.doubt[r].sites == 0 {
					k.doubted = append(k.doubted, r)
				}
				doubted, k.doubt[r] = i+1, recentDoubt{uint32(i + 1), max(uint32(ages), k.doubt[r].ages)}
			}
		}
		k.due = k.due[:0]
	}
	k.empty(n)
	return doubted
}

// gain counts hits, and lists the replicates that use up a slack.
//
//go:noinline
func (k *recentKernel) gain(hits []uint32) {
	shift, cases, slack, touches := k.shift&31, k.cases, k.slack, k.touches
	for _, hit := range hits {
		cases[hit]++
		left := slack[hit>>shift] - touches[hit&(1<<shift-1)]
		if ^left&highBits != 0 {
			k.due, left = append(k.due, hit>>shift), math.MaxUint64
		}
		slack[hit>>shift] = left
	}
}

func (k *recentKernel) empty(n *nest) {
	if len(k.cases) < 8*n.count() {
		clear(k.cases)
		for r := range k.slack {
			k.slack[r] = k.fresh
		}
		return
	}
	for i := range n.sites {
		for _, hit := range n.hits[n.sites[i].from:n.sites[i].to] {
			k.cases[hit], k.slack[hit>>k.shift] = 0, k.fresh
		}
	}
}

func (k *recentKernel) renew(held []float64) {
	rates := k.rates
	for w := range k.grades {
		e := 0.0
		for s, cases := range held {
			e += float64(cases * rates[s])
		}
		k.grades[w], rates = k.bounds.grade(e), rates[len(held):]
	}
}

// inspect returns the new slack of a replicate, and the ages up to the end of the
// last band in which a window has the cases that it needs.
func (k *recentKernel) inspect(cases, need []int32) (slack uint64, ages int) {
	grades := k.grades[:len(cases)]
	w, c := uint(0), int32(0)
	for _, end := range &k.bandEnd {
		short := int32(128)
		for cases := cases[:end]; w < uint(len(cases)); w++ {
			c += cases[w]
			short = min(short, need[grades[w]]-c)
		}
		slack = slack>>8 | uint64(127+max(short, 1))<<56
		if short <= 0 {
			ages = end
		}
	}
	return slack, ages
}

// raise raises best to the best window of a replicate.
func (k *recentKernel) raise(cases, need []int32, held []float64, best *float64) {
	c, last := int32(0), k.steps.Count-1
	for w, gained := range cases {
		if c += gained; gained > 0 && c >= need[k.grades[w]] {
			*best = max(*best, ratio(float64(c), k.expected(held, last-w, last), float64(len(k.step))))
		}
	}
}
