package fit

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"

	"knoxflow/pointproc/simulate"
)

// atOnce runs every job on its own goroutine, the last first.
func atOnce(_ context.Context, _ string, n int, do func(int) error) error {
	var all sync.WaitGroup
	errs := make([]error, n)
	for i := n - 1; i >= 0; i-- {
		all.Go(func() { errs[i] = do(i) })
	}
	all.Wait()
	return errors.Join(errs...)
}

func TestWorkersChangeNoFit(t *testing.T) {
	truth := simulate.Branching{Mu: 700, Kappa: 0.5, Sigma: 0.004, SigmaT: 0.002}
	p := draw(truth, 0)
	if p.Len() < 1024 {
		t.Fatalf("%d events are too few to be shared", p.Len())
	}
	same := func(what string, fit func(Options) any, o Options) {
		alone := fmt.Sprint(fit(o))
		o = o.Using(atOnce)
		if shared := fmt.Sprint(fit(o)); shared != alone {
			t.Errorf("%s differs with workers:\n%.300s\n%.300s", what, alone, shared)
		}
	}
	same("Neyman-Scott", func(o Options) any { return *must(NeymanScott(t.Context(), p, o)) }, Options{Particles: 8})
	linked := draw(simulate.Clusters{Rate: 2400, Kappa: 2, Sigma: 0.013, SigmaT: 0.013}, 0)
	same("a long group", func(o Options) any {
		ns := newNeymanScott(must(newData(linked, o)))
		value := must(ns.evaluate(t.Context(), logs(2400, 2, 0.013, 0.013), reporting))
		if _, _, strands := ns.divide(); len(strands) == 0 {
			t.Error("no group is long")
		}
		return []any{value, ns.neighbours}
	}, Options{Particles: 8})
	same("a smoothed background", func(o Options) any { return must(Poisson(p, o)).Outcome }, Options{Smoothed: true})
	same("Hawkes", func(o Options) any { return *must(Hawkes(t.Context(), p, o)) }, Options{})

	const step = 1.0 / 256
	for i, at := range p.T {
		p.T[i] = float64(int(at/step)) * step
	}
	same("Hawkes in steps", func(o Options) any {
		f := must(Hawkes(t.Context(), p, o))
		near(t, "kappa", f.Model.Kappa, truth.Kappa, 3.5*f.StandardErrors.Kappa)
		near(t, "sigma_t", f.Model.SigmaT, truth.SigmaT, 3.5*f.StandardErrors.SigmaT)
		return *f
	}, Options{Step: step})
}
