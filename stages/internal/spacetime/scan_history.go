package spacetime

import (
	"context"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/scan"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// This file has the scan's nulls that allow for near repeats, by learning them from history.

// leastWindows is how many of the longest windows a history must hold.
const leastWindows = 10

var (
	scanPermutationsPort = stage.Optional(shared.PermutationsPort("prospective: SOP permutations of the history, in place of shuffles, so that only a cluster larger than usual signals. " +
		"The history is the first of the events, up to the windows under test or earlier, such as the output train of a split stage"))
	scanFitPort = pipeline.Port{Name: "fit", Kind: "a fitted model", Ext: ".parquet", Optional: true,
		Help: "the same by draws from a Hawkes or Neyman-Scott fit to an earlier period; if retrospective, one before all the events. Both nulls need a history of 10 times max_duration, and give no p_gumbel"}
)

// prepareScanHistory finds the faults of those inputs that can be known before the run.
func prepareScanHistory(setup *pipeline.Setup, p *scanParams) error {
	permuted, fitted := setup.Connected("permutations"), setup.Connected("fit")
	switch {
	case !permuted && !fitted:
		return nil
	case permuted && fitted:
		return pipeline.KeyErrorf("in.fit", "permutations and fit are two different nulls; connect one, and give the other a scan stage of its own")
	case slices.ContainsFunc(p.Strata, func(name string) bool { return name != byWeekday }):
		return pipeline.KeyErrorf("strata", "a null from history knows nothing of kept columns; keep only weekday under strata, or filter the events and scan each group by itself")
	case permuted && p.Mode != prospective:
		return pipeline.KeyErrorf("in.permutations", "a retrospective scan tests every day, so none is history to permute; set mode: prospective with replay, or connect a fit to an earlier period")
	case setup.Promised("permutations") == dataset.Random:
		return randomHistory(setup.Upstream("permutations"))
	}
	if promised, ok := setup.Promised("permutations").(shared.ForTraining); ok {
		return pipeline.KeyErrorf("in.permutations", "input permutations, from %q: %w", setup.Upstream("permutations"), dataset.OnlyForTraining(promised.Method, promised.Channels))
	}
	return nil
}

func randomHistory(stage string) error {
	return pipeline.KeyErrorf("in.permutations", "%q has random permutations, which keep no near repeats; set method: sop with delta and tau, or remove the input to get plain shuffles", stage)
}

// A pastNull is one of those nulls, as read from its input.
type pastNull struct {
	method   string
	from, to float64   // the history's period, in the events' own times
	steps    int       // the study's first steps that lie before its end
	sources  [][]int32 // nil for a model
	slow     bool      // a model has no clusters as brief as the windows
	maxima   func(context.Context, scanDay) (scan.Null, error)
}

func newHistoryNull(ctx context.Context, env *pipeline.Env, s *scanStudy) (scanNull, error) {
	read := s.permutedPast
	if env.Connected("fit") {
		read = s.fittedPast
	}
	past, err := read(ctx, env)
	if err != nil {
		return scanNull{}, err
	}
	null := scanNull{method: past.method, history: new(scanHistory)}
	null.run = func(ctx context.Context, d scanDay) (*scan.Result, error) {
		d.options.Seed, d.options.Loop = env.Seed(), env.Loop
		if err := checkHistoryWork(d); err != nil {
			return nil, err
		}
		alone := d.options
		alone.Replicates, alone.Check = 0, nil
		r, err := scan.Run(ctx, d.cases, alone)
		if err != nil {
			return nil, err
		}
		maxima, err := past.maxima(ctx, d)
		if err != nil {
			return nil, err
		}
		r.Judge(maxima)
		for i := range r.Clusters {
			r.Clusters[i].PGumbel = math.NaN() // the tail is that of the clusters' sizes, which can be far heavier
		}
		if r.Steps.Count == s.period.steps {
			*null.history, err = s.judgePast(ctx, env, past, d, r)
		}
		return r, err
	}
	return null, nil
}

func checkHistoryWork(d scanDay) error {
	if d.options.Check == nil {
		return nil
	}
	count := float64(d.options.Replicates + mostPastWindows)
	d.options.Replicates = 1
	work, err := scan.Estimate(d.cases, d.options)
	if err != nil {
		return err
	}
	work.Seconds *= count // each pattern is set up afresh
	return d.options.Check(work)
}

// firstTested returns the first step of any window under test, in a replay too.
func (s *scanStudy) firstTested() int {
	if s.params.Mode != prospective {
		return 0
	}
	return s.period.steps - max(s.limits.replay, 1) + 1 - s.limits.window
}

// overlap is the error for a history that reaches the windows under test.
func (s *scanStudy) overlap(env *pipeline.Env, port string) error {
	first := s.firstTested()
	fix := "give it the output train of a split stage with test: " + s.duration(s.period.steps-first).String() + " or longer"
	if s.params.Mode != prospective {
		fix = "split the events, give it the output train, and scan the output test"
	}
	return pipeline.KeyErrorf("in."+port, "the events of %q reach into the windows under test, which start at %v, so an outbreak would count as usual and hide itself; %s",
		env.Upstream(port), s.period.value(s.period.first(first)), fix)
}

// checkLength refuses a history of too few steps to show what is usual.
func (s *scanStudy) checkLength(env *pipeline.Env, port string, steps int) error {
	if least := leastWindows * s.limits.window; steps < least {
		return pipeline.KeyErrorf("in."+port, "the history of %q lasts %s, which is too short to show what is usual; it needs %s, which is %d times max_duration, so read earlier events or shorten max_duration",
			env.Upstream(port), s.duration(steps), s.duration(least), leastWindows)
	}
	return nil
}

// permutedPast reads the input permutations, which must be of the first events.
func (s *scanStudy) permutedPast(ctx context.Context, env *pipeline.Env) (pastNull, error) {
	const port = "permutations"
	table, err := env.Table(ctx, port)
	if err != nil {
		return pastNull{}, err
	}
	p, err := dataset.ReadPermutations(table)
	if err != nil {
		return pastNull{}, shared.InputError(env, port, err)
	}
	switch {
	case p.Method != dataset.SOP:
		return pastNull{}, randomHistory(env.Upstream(port))
	case p.N == 0 || p.N > s.events.Len() || !p.AreFor(s.events.Slice(0, p.N, s.events.Window.T)):
		return pastNull{}, pipeline.KeyErrorf("in."+port, "%q was drawn for %s that are not the first of %q; split those, without the key train, and give the permute stage the output train",
			env.Upstream(port), words.Counted(p.N, "event"), env.Upstream("events"))
	case s.step[p.N-1] >= s.firstTested():
		return pastNull{}, s.overlap(env, port)
	}
	end := s.period.steps // of the history: the step of the first event after it
	if p.N < len(s.step) {
		end = s.step[p.N]
	}
	steps := min(end, s.firstTested())
	if err := s.checkLength(env, port, steps); err != nil {
		return pastNull{}, err
	}
	if windows := steps / s.limits.window; len(p.Sources)*windows < s.params.Count {
		return pastNull{}, pipeline.KeyErrorf("count", "%s of a history of %d windows give only %d different replicates, and count is %d; raise count on %q to %d",
			words.Counted(len(p.Sources), "permutation"), windows, len(p.Sources)*windows, s.params.Count, env.Upstream(port), (s.params.Count+windows-1)/windows)
	}
	shared.ReportConvergence(env, p.Converged)
	return pastNull{
		method: dataset.SOP, from: s.events.Window.T.Lo, to: s.period.instant(s.period.edge(steps)), steps: steps, sources: p.Sources,
		maxima: func(ctx context.Context, d scanDay) (scan.Null, error) {
			h, err := scan.NewHistory(d.cases, d.options, min(end, d.options.Steps().Count-s.limits.window))
			if err != nil {
				return nil, err
			}
			return h.Permuted(ctx, p.Sources)
		},
	}, nil
}
