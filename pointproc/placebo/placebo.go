package placebo

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/knox"
)

// Run tests o.Trials pairs of independent copies of a and b against each null.
// The samples must suit [knox.TwoSample], and have a pair that is close in space.
func Run(ctx context.Context, a, b pointproc.Pattern, o Options) (*Result, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	if o.Tau == 0 && slices.Contains(o.Nulls, SOPAtScale) {
		return nil, fmt.Errorf("tau is 0, and the null %s needs one above that; leave it out of the nulls", SOPAtScale)
	}
	data, err := knox.TwoSample(ctx, a, b, o.closeness())
	if err != nil {
		return nil, err
	}
	if data.CloseInSpace == 0 {
		return nil, errors.New("no pair is within delta, so no test could reject; check delta and its unit, and that the samples cover one area")
	}
	seeds := pointproc.Stream(o.Seed, 0)
	r, t := new(Result), trials{Options: o, seed: seeds.Uint64(), pools: map[Null][][]int32{}}
	var copierA, copierB *copier
	copierA, r.A, err = prepare(ctx, a, b, o, seeds.Uint64())
	if err != nil {
		return nil, fmt.Errorf("sample a: %w", err)
	}
	copierB, r.B, err = prepare(ctx, b, a, o, seeds.Uint64())
	if err != nil {
		return nil, fmt.Errorf("sample b: %w", err)
	}
	t.copies = newPairing(copierA, copierB, o.Tau)
	poolSeed := seeds.Uint64()
	for _, n := range o.Nulls {
		t.pools[n], err = n.pool(ctx, b, o, poolSeed)
		if err != nil {
			return nil, fmt.Errorf("the null %s: %w", n, err)
		}
	}
	r.Rates, err = t.rates(ctx)
	if err != nil {
		return nil, err
	}
	return r, nil
}

func prepare(ctx context.Context, p, other pointproc.Pattern, o Options, seed uint64) (*copier, Fidelity, error) {
	c, err := newCopier(ctx, p, other.T, o.Delta, o.Tau)
	if errors.Is(err, spatial.ErrTooManyPairs) {
		err = fmt.Errorf("%w, and too many of them near in time: the limit is %d; lower delta or tau, check their units, or use fewer events", err, knox.MaxPairs)
	}
	if err != nil {
		return nil, Fidelity{}, err
	}
	f, err := c.fidelity(ctx, o, seed)
	return c, f, err
}

// trials holds what they all share.
type trials struct {
	Options
	copies *pairing
	pools  map[Null][][]int32
	seed   uint64
}

// An outcome says in which tails one test rejected.
type outcome struct{ twoSided, greater bool }

// run returns an outcome of trial k for each null.
func (t *trials) run(ctx context.Context, k int) ([]outcome, error) {
	rng := pointproc.Stream(t.seed, k)
	a, b := t.copies.draw(rng)
	seed := rng.Uint64()
	outcomes := make([]outcome, len(t.Nulls))
	for i, n := range t.Nulls {
		own := pointproc.Stream(seed, slices.Index(Nulls(), n))
		r, err := knox.TwoSample(ctx, a, b, n.options(t.Options, t.pools[n], own))
		if err != nil {
			return nil, fmt.Errorf("the null %s: %w", n, err)
		}
		outcomes[i] = outcome{r.PTwoSided <= Level, r.PGreater <= Level}
	}
	return outcomes, nil
}

func (t *trials) rates(ctx context.Context) ([]Rates, error) {
	outcomes := make([][]outcome, t.Trials)
	err := t.Loop.Run(ctx, "trials", t.Trials, func(k int) (err error) {
		outcomes[k], err = t.run(ctx, k)
		return err
	})
	if err != nil {
		return nil, err
	}
	rates := make([]Rates, len(t.Nulls))
	for i, n := range t.Nulls {
		var twoSided, greater int
		for _, trial := range outcomes {
			if trial[i].twoSided {
				twoSided++
			}
			if trial[i].greater {
				greater++
			}
		}
		rates[i].Null = n
		rates[i].TwoSided, err = newRate(twoSided, t.Trials)
		if err != nil {
			return nil, err
		}
		rates[i].Greater, err = newRate(greater, t.Trials)
		if err != nil {
			return nil, err
		}
	}
	return rates, nil
}
