package fit

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"knoxflow/pointproc"
)

// A filter estimates the sum over the partitions of a large group, without bias, by
// sequential Monte Carlo.
//
// It sweeps along the group's longest axis. Each particle is a partition of the
// events so far, and has a child for each cluster that the next event could join or
// start. Children of high priority are all kept, and the rest are sampled in
// proportion to theirs and reweighted: the discrete filter of Fearnhead and Clifford.
// A priority is the square root of the child's promise, which keeps alive the splits
// that pay off only later.
type filter struct {
	particles  int
	negligible float64 // a share of the priority that is not worth a particle
	work       float64 // left, in clusters looked at

	long    bool    // whether the group has at least longGroup events
	front   float64 // where the sweep stands, for an outlook
	probes  []probe // of the events up to the next shelving
	sure    float64 // the scatter up to which every join is tried
	passing bool    // whether any particle holds a node that is passed

	nodes      []node
	old, young []particle
	held, kept []int32 // the particles' clusters, end to end
	children   []child
	near       []int32 // the places in held of one particle's nodes within reach

	shelved, spare   []int32  // the particles' shelves, end to end
	common, recalled []int32  // the shelved clusters that every particle has, in a long group
	spheres          []sphere // of each of the common ones
	sharers          int      // the particles at the last shelving
}

type child struct {
	parent, joins    int32 // a particle, and a place in held or -1 to start a cluster
	weight, priority float64
}

// In a group that is too big for one cluster, these are the negligible share, and the least variance for each event.
const hardlyAny, leastVariance = 1e-12, 1e-3

// lineUp sorts events along their longest axis, which it returns. Ties keep their order.
func lineUp(events []cluster) (axis int) {
	longest := 0.0
	for a := range 3 {
		low, high := math.Inf(1), math.Inf(-1)
		for i := range events {
			low, high = min(low, events[i].mean[a]), max(high, events[i].mean[a])
		}
		if high-low > longest {
			axis, longest = a, high-low
		}
	}
	type key struct {
		at    float64
		event int
	}
	keys, unsorted := make([]key, len(events)), slices.Clone(events)
	for i := range events {
		keys[i] = key{events[i].mean[axis], i}
	}
	slices.SortFunc(keys, func(p, q key) int { return cmp.Or(cmp.Compare(p.at, q.at), p.event-q.event) })
	for i, key := range keys {
		events[i] = unsorted[key.event]
	}
	return axis
}

// average returns the mean of a run on each stream, and the variance of its logarithm.
func (f *filter) average(ctx context.Context, k *kernel, events []cluster, seed uint64, streams []int) (mean weight, variance float64, err error) {
	axis := lineUp(events)
	// In a group that is too big for one cluster, a child that looks hopeless may yet
	// win. So none is negligible, and the error is more than any one step shows.
	crowded := float64(len(events)) > k.kappa+3*math.Sqrt(k.kappa)+4
	f.negligible = 1e-2 / float64(f.particles)
	if crowded {
		f.negligible = hardlyAny
	}
	mean.log = math.Inf(-1)
	var logs []float64
	for _, stream := range streams {
		var sum weight
		sum, variance, err = f.run(ctx, k, events, 0, axis, pointproc.Stream(seed, stream))
		if err != nil {
			return mean, 0, err
		}
		if crowded {
			variance = max(variance, leastVariance*float64(len(events)))
		}
		mean, logs = mean.plus(sum), append(logs, sum.log)
		if variance < 1e-6 {
			break
		}
	}
	if runs := float64(len(logs)); runs > 1 {
		mean.log, variance = mean.log-math.Log(runs), stat.Variance(logs, nil)/runs
	}
	return mean, variance, nil
}

// run returns the sum for the events, over that for the first few that are given, if any.
// It also returns a rough variance: what the sampling added at each step.
func (f *filter) run(ctx context.Context, k *kernel, events []cluster, given, axis int, rng *rand.Rand) (sum weight, variance float64, err error) {
	f.nodes, f.old = f.nodes[:0], append(f.old[:0], particle{weight: 1, shelf: shelf{hope: 1}})
	f.shelved, f.common, f.spheres = f.shelved[:0], f.common[:0], f.spheres[:0]
	f.long, f.front = len(events) >= longGroup, math.Inf(-1)
	steps := shelfSteps
	if f.long {
		steps = longShelfSteps
	}
	before, crowd := weight{}, 1<<14
	for i := range events {
		if f.work < 0 || i%64 == 0 && ctx.Err() != nil {
			return sum, 0, cmp.Or(ctx.Err(), errTooWide)
		}
		if len(f.nodes) > crowd {
			f.compact()
			crowd = max(crowd, 4*len(f.nodes))
		}
		if i == given && i > 0 {
			before, variance = sum.times(f.total(k)), 0
		}
		// An outlook is dear, and changes little from one of a long group's events to the next.
		if front := k.front(&events[i], axis); !f.long || front > f.front+0.125 {
			f.front = front
		}
		if i%steps == 0 {
			f.probe(k, events[i:min(i+steps, len(events))], rng)
			if len(events) >= leastToShelve {
				sum = sum.times(f.recall(k, axis))
				f.shelve(k, &events[i], i+1, axis)
			}
		}
		if i == len(events)-1 {
			f.front = math.Inf(1)
		}
		alone := f.expand(k, &events[i], k.reach*f.probes[i%steps].share, i+1, axis)
		threshold, v := f.threshold()
		sum.log, variance = sum.log+f.nodes[alone].guess+f.advance(k, alone, threshold, rng.Float64()), variance+v
	}
	return sum.times(f.total(k)).over(before), variance, nil
}

// total returns what is left of the sum if no more events come. The sweep can go on after it.
func (f *filter) total(k *kernel) (sum weight) {
	f.young = append(f.young[:0], f.old...)
	for i, p := range f.young {
		for _, ids := range [2][]int32{f.shelved[p.shelf.from:p.shelf.to], f.held[p.from:p.to]} {
			for _, id := range ids {
				f.young[i].pass(k, &f.nodes[id])
			}
		}
	}
	total, shed := 0.0, rescale(f.young)
	for _, p := range f.young {
		total, sum.gradient = total+p.weight, sum.gradient.plus(p.weight, p.gradient)
	}
	sum = weight{math.Log(total) + shed, vector{}.plus(1/total, sum.gradient)}
	for _, id := range f.common {
		sum = sum.times(f.nodes[id].correction(k))
	}
	return sum
}

// expand lists the children for event e, which may add scatter up to reach. It returns the node of e alone.
func (f *filter) expand(k *kernel, e *cluster, reach float64, step, axis int) int32 {
	alone := f.newNode(k, *e)
	fresh, children := f.nodes[alone].outlook(axis, f.front), f.children[:0]
	f.passing = false
	for parent := range f.old {
		p := &f.old[parent]
		ids, hope, found := f.held[p.from:p.to], p.shelf.hope, 0
		if len(ids) > len(f.near) {
			f.near = make([]int32, 2*len(ids))
		}
		near := f.near
		for i, id := range ids {
			if f.nodes[id].step != step {
				f.look(k, id, alone, reach, step, axis)
			}
			n := &f.nodes[id]
			near[found] = int32(p.from + i) // kept only if it is near, which saves a branch
			hope, found = hope*n.hope, found+int(n.near)
		}
		hope = min(hope, 1e80)
		children = append(children, child{int32(parent), -1, p.weight, math.Sqrt(p.weight * fresh * hope)})
		for _, place := range near[:found] {
			n := &f.nodes[f.held[place]]
			children = append(children, child{int32(parent), place, p.weight * n.ratio, math.Sqrt(p.weight * n.ratio * n.after * hope)})
		}
	}
	f.children, f.work = children, f.work-float64(len(f.held))
	return alone
}

// look works out what the event of the node alone means for another node.
func (f *filter) look(k *kernel, id, alone int32, reach float64, step, axis int) {
	n, e := &f.nodes[id], &f.nodes[alone].cluster
	hope := n.outlook(axis, f.front)
	n.step, n.near, n.passed = step, 0, n.behind(k, e, axis)
	f.passing = f.passing || n.passed
	if space, time := n.scatterWith(e); space+time <= reach {
		grown := f.newNode(k, n.with(e))
		n = &f.nodes[id]
		n.near, n.grown, n.after = 1, grown, f.nodes[grown].outlook(axis, f.front)/hope
		n.ratio = math.Exp(min(f.nodes[grown].guess-n.guess-f.nodes[alone].guess-f.survival(space+time), 450))
	}
}

// threshold returns the priority below which children are sampled, such that there
// are as many survivors as particles, or fewer if the rest hardly matter.
func (f *filter) threshold() (threshold, variance float64) {
	total := 0.0
	for _, c := range f.children {
		total += c.priority
	}
	floor := total * f.negligible
	threshold = total / float64(f.particles)
	for {
		sure, rest := 0, 0.0
		for _, c := range f.children {
			if c.priority >= threshold {
				sure++
			} else {
				rest += c.priority
			}
		}
		lower := max(rest/float64(max(f.particles-sure, 1)), floor)
		if !(lower < 0.99*threshold) || sure >= f.particles {
			share := threshold / total // of the priority; that of the promise is about its square
			return threshold, share * share * share * rest / total * float64(f.particles)
		}
		threshold = lower
	}
}

// advance makes the surviving children the particles, by systematic sampling from
// the offset u. It scales their weights to sum to 1, and returns the logarithm of the divisor.
func (f *filter) advance(k *kernel, alone int32, threshold, u float64) float64 {
	young, kept, u := f.young[:0], f.kept[:0], u*threshold
	for _, c := range f.children {
		if c.priority < threshold {
			u -= c.priority
			if u >= 0 {
				continue
			}
			u, c.weight = u+threshold, c.weight*(threshold/c.priority)
		}
		parent, newest, from := &f.old[c.parent], alone, len(kept)
		young = append(young, *parent)
		p := &young[len(young)-1]
		if p.weight = c.weight; c.joins < 0 {
			kept = append(kept, f.held[p.from:p.to]...)
		} else {
			kept, newest = append(append(kept, f.held[p.from:c.joins]...), f.held[c.joins+1:p.to]...), f.nodes[f.held[c.joins]].grown
		}
		if f.passing {
			ids := kept[from:]
			kept = kept[:from]
			for _, id := range ids {
				if n := &f.nodes[id]; n.passed {
					p.pass(k, n)
				} else {
					kept = append(kept, id)
				}
			}
		}
		kept = append(kept, newest)
		p.from, p.to = from, len(kept)
	}
	f.young, f.kept = young, kept
	total, shed := 0.0, rescale(f.young)
	for i := range f.young {
		total += f.young[i].weight
	}
	for i := range f.young {
		f.young[i].weight /= total
	}
	f.old, f.young, f.held, f.kept = f.young, f.old, f.kept, f.held
	return math.Log(total) + shed
}

// compact forgets the nodes that no particle holds.
func (f *filter) compact() {
	var live []node
	moved := map[int32]int32{}
	for _, ids := range [][]int32{f.held, f.shelved, f.common} {
		for i, id := range ids {
			if _, ok := moved[id]; !ok {
				moved[id], live = int32(len(live)), append(live, f.nodes[id])
			}
			ids[i] = moved[id]
		}
	}
	f.nodes = append(f.nodes[:0], live...)
}
