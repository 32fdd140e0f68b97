package etas

import (
	"context"
	"math"
	"slices"

	"knoxflow/pointproc"
)

// A likelihood is that of the times and places of the events in a period, given their
// magnitudes and all earlier events.
type likelihood struct {
	*tree
	loop   pointproc.Loop
	border *border
	period pointproc.Interval
	first  int // the period's first event
	area   float64

	// These are by event, from the first.
	shape     []float64 // of the background
	triggered []float64 // the rest of the intensity, at the parameters last tried
	chosen    [][]int32 // the plan's groups

	plan *plan

	// If skip is not 0, an evaluation takes one event, passes over so many, and scales up.
	// Thinned events have a share of the intensity, so that too is a likelihood.
	skip int

	faint float64 // that of the search's plans
}

type matrix [dimensions]vector

// An evaluation is a log-likelihood with its gradient.
type evaluation struct {
	value    float64
	gradient vector

	// information is the sum over events of the outer product of the gradient of log
	// intensity. Its expectation is Fisher's (Ogata 1978).
	information matrix
}

// replan fixes the approximation, for parameters near p. It leaves triggered as it is at p.
func (l *likelihood) replan(ctx context.Context, p Parameters, tolerance float64) error {
	l.plan = l.newPlan(l.kernel(p), tolerance)
	if tolerance > fine {
		l.plan.faint = l.faint
	}
	return inBatches(ctx, l.loop, 0, len(l.shape), func(_, from, to int) {
		var groups []int32
		for i := from; i < to; i++ {
			if i%(l.skip+1) != 0 {
				continue
			}
			groups, l.triggered[i] = l.plan.choose(groups[:0], l.first+i, p.Mu*l.shape[i])
			if tolerance > fine { // no search follows, so the longest lists need not be kept
				l.chosen[i] = slices.Clone(groups)
			}
		}
	})
}

func (l *likelihood) evaluate(ctx context.Context, p Parameters) (evaluation, error) {
	k, offspring, parts := l.kernel(p), l.offspring(p), make([]evaluation, batches(0, l.Len()))
	weight := float64(len(l.shape)) / float64((len(l.shape)+l.skip)/(l.skip+1))
	err := inBatches(ctx, l.loop, 0, l.Len(), func(batch, from, to int) {
		var e evaluation
		for i := from; i < to; i++ {
			expected := offspring(i)
			e.value -= expected[iK]
			e.gradient.add(-1, &expected)
			if i < l.first || (i-l.first)%(l.skip+1) != 0 {
				continue
			}
			s := l.plan.sum(k, &l.events[i], l.chosen[i-l.first])
			l.triggered[i-l.first] = s.value
			slope := k.gradient(&s)
			slope[iMu] = p.Mu * l.shape[i-l.first]
			intensity := slope[iMu] + s.value
			e.value += weight * math.Log(intensity)
			for j := range slope {
				slope[j] /= intensity
			}
			e.gradient.add(weight, &slope)
			for j, v := range slope {
				e.information[j].add(weight*v, &slope)
			}
		}
		parts[batch] = e
	})
	background := p.Mu * l.area * l.period.Length()
	total := evaluation{value: -background, gradient: vector{iMu: -background}}
	for _, e := range parts {
		total.value += e.value
		total.gradient.add(1, &e.gradient)
		for j := range e.information {
			total.information[j].add(1, &e.information[j])
		}
	}
	return total, err
}

// precisely returns the log-likelihood under the finest plan, which then serves no evaluation.
func (l *likelihood) precisely(ctx context.Context, p Parameters) (float64, error) {
	err := l.replan(ctx, p, fine)
	value, offspring := -p.Mu*l.area*l.period.Length(), l.offspring(p)
	for i := range l.Len() {
		value -= offspring(i)[iK]
	}
	for i, v := range l.triggered {
		value += math.Log(p.Mu*l.shape[i] + v)
	}
	return value, err
}

// offspring returns a function that gives the gradient of the mean number of an event's
// offspring in the period. Its entry for K0 is that number.
func (l *likelihood) offspring(p Parameters) func(i int) vector {
	decay, shares, model := p.Decay(), l.border.shares(p), Model{Parameters: p}
	atOnce, productivities := decay.tail(0), make([]float64, len(l.sizes))
	for size, m := range l.sizes {
		productivities[size] = model.Productivity(m)
	}
	return func(i int) vector {
		e, inTime := &l.events[i], atOnce
		if i < l.first {
			inTime = decay.tail(l.period.Lo - e.t)
		}
		late := decay.tail(l.period.Hi - e.t)
		inTime.add(-1, &late)
		m, inside, productivity := l.sizes[e.size], shares(i), productivities[e.size]
		var v vector
		v.add(productivity*inside.value, &inTime)
		everywhere := productivity * inTime[iK]
		v[iA] = m * v[iK]
		v[iD] = everywhere*inside.bySpread - p.Rho*v[iK]
		v[iGamma] = m * v[iD]
		v[iRho] = everywhere*inside.byRho - v[iK]*(1+p.Rho*(math.Log(p.D)+p.Gamma*m))
		return v
	}
}
