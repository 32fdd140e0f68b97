package spacetime

import (
	"context"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/suggest"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/pointproc/place"
	"knoxflow/pointproc/scan"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// The limits of a scan's estimated work.
const (
	maxScanHours = 6
	maxScanBytes = 8e9
)

// A scanStudy is the inputs of a scan, checked and cut into steps.
type scanStudy struct {
	params  *scanParams
	limits  scanLimits
	events  *dataset.Events
	period  scanPeriod
	step    []int // of each event; it never falls
	strata  []int // of each event, numbered by first appearance; nil without strata
	centres scanCentres
}

// A scanDay is what a scan sees when it is run at the end of some step.
type scanDay struct {
	events  *dataset.Events   // those so far, with their own times
	cases   pointproc.Pattern // the same, with time counted in steps: each is at the middle of its own
	options scan.Options      // for cases, without a seed or a loop
}

func readScanStudy(ctx context.Context, env *pipeline.Env, p *scanParams) (*scanStudy, error) {
	all, err := stage.ReadEvents(ctx, env, "events")
	if err != nil {
		return nil, err
	}
	s := &scanStudy{params: p}
	s.events, err = shared.Inside(ctx, env, "events", all)
	if err != nil {
		return nil, err
	}
	sample := shared.Sample{Units: s.events.Units, Stage: env.Upstream("events")}
	s.limits, err = p.limits(sample)
	if err != nil {
		return nil, err
	}
	s.period, s.step, err = cutPeriod(env, s.events, s.limits.step, p.Timezone)
	if err != nil {
		return nil, err
	}
	if err := s.checkWindow(); err != nil {
		return nil, err
	}
	s.strata, err = s.stratify(env)
	if err != nil {
		return nil, err
	}
	s.centres, err = readCentres(ctx, env, sample, s.events)
	return s, err
}

// trivial says why the events can have no cluster whatever the settings, or is "".
func (s *scanStudy) trivial() string {
	switch {
	case s.events.Len() == 0:
		return "there are no events"
	case s.step[0] == s.step[len(s.step)-1]:
		return "all the events are in one " + s.period.stepName()
	case s.onePlace():
		return "all the events are at one place"
	}
	return ""
}

// onePlace reports whether the events merge into one place, which needs all to be near the first.
func (s *scanStudy) onePlace() bool {
	near := place.NewIndex(s.events.Geographic, 3*s.events.PlaceTolerance())
	near.Add(s.events.X[0], s.events.Y[0])
	for i, x := range s.events.X {
		if _, found := near.Find(x, s.events.Y[i]); !found {
			return false
		}
	}
	merged := s.events.MergedPlaces()
	return slices.Min(merged.X) == slices.Max(merged.X) && slices.Min(merged.Y) == slices.Max(merged.Y)
}

func (s *scanStudy) duration(steps int) spec.Duration {
	return spec.Duration{Value: float64(steps) * s.limits.step, HasUnit: s.events.Calendar}
}

// checkWindow refuses a window of over half the period, also on the first replayed day.
func (s *scanStudy) checkWindow() error {
	l, window := s.period, s.limits.window
	steps := l.steps
	if l.first(0) > l.start {
		steps-- // the first is short
	}
	switch most := steps - 2*window + 1; {
	case s.trivial() != "":
	case steps < 2:
		return pipeline.KeyErrorf("step", "the period, %v to %v, has no room for two steps of %s; give a shorter step", l.value(l.first(0)), l.value(l.last(l.steps-1)), s.duration(1))
	case most < 1:
		return pipeline.KeyErrorf("max_duration", "max_duration is %s, which is over half of the period, %v to %v; give at most %s, or events from a longer period",
			s.params.MaxDuration, l.value(l.first(0)), l.value(l.last(l.steps-1)), s.duration(steps/2))
	case s.limits.replay > most:
		return pipeline.KeyErrorf("replay", "replay is %s, but each day needs a past of twice max_duration; give at most %s, or events from a longer period", s.params.Replay, s.duration(most))
	}
	return nil
}

// stratify numbers the combinations of the strata's values.
func (s *scanStudy) stratify(env *pipeline.Env) ([]int, error) {
	if len(s.params.Strata) == 0 {
		return nil, nil
	}
	strata, count := make([]int, s.events.Len()), 0
	for _, name := range s.params.Strata {
		value := func(i int) any { return s.period.weekday(s.step[i]) }
		if name != byWeekday {
			at := slices.Index(s.events.KeptNames(), name)
			if at < 0 {
				return nil, pipeline.KeyErrorf("strata", "strata takes weekday, or a column under keep on the ingest stage, but %q has no column %q%s",
					env.Upstream("events"), name, suggest.Choices(name, append(s.events.KeptNames(), byWeekday)))
			}
			column := s.events.Kept[at].Values
			if missing := column.NullN(); missing > 0 {
				env.Warnf("column %q is missing for %s, which were taken as a stratum of their own", name, words.Counted(missing, "event"))
			}
			value = func(i int) any {
				if column.IsNull(i) {
					return nil
				}
				return column.ValueStr(i)
			}
		}
		numbers := map[[2]any]int{}
		for i := range strata {
			key := [2]any{strata[i], value(i)}
			if _, found := numbers[key]; !found {
				numbers[key] = len(numbers)
			}
			strata[i] = numbers[key]
		}
		count = len(numbers)
	}
	if count*s.period.steps > scan.MaxCells {
		return nil, pipeline.KeyErrorf("strata", "%s strata times %s is over the limit of %s; group the values, or give a longer step", whole(count), words.Counted(s.period.steps, "step"), whole(scan.MaxCells))
	}
	if 2*count > len(strata) && count > 7 {
		env.Warnf("%s fall in %s strata, which leaves little to shuffle, so a cluster may be missed; group the values", words.Counted(len(strata), "event"), whole(count))
	}
	return strata, nil
}

// asOf returns the study as it stood after so many steps.
func (s *scanStudy) asOf(steps int) scanDay {
	n, _ := slices.BinarySearch(s.step, steps)
	period := s.events.Window.T
	if steps < s.period.steps {
		period.Hi = s.period.instant(s.period.edge(steps))
	}
	d := scanDay{events: s.events.Slice(0, n, period)}
	d.cases = pointproc.Pattern{X: d.events.X, Y: d.events.Y, T: make([]float64, n), Geographic: d.events.Geographic}
	for i := range n {
		d.cases.T[i] = float64(s.step[i]) + 0.5
	}
	d.options = scan.Options{
		Prospective: s.params.Mode == prospective, MaxRadius: s.limits.radius, MaxWindow: s.limits.window, MinCases: s.params.MinCases,
		Period: pointproc.Interval{Hi: float64(steps)}, Step: 1, Tolerance: d.events.PlaceTolerance(),
		CentreX: s.centres.X, CentreY: s.centres.Y, Replicates: s.params.Count, Enough: 1,
	}
	if s.strata != nil {
		d.options.Strata = s.strata[:n]
	}
	return d
}

func (s *scanStudy) checkWork(env *pipeline.Env, work scan.Work) error {
	fix := "give a smaller max_radius, max_duration or count, or fewer centres"
	if s.limits.replay > 1 {
		work.Seconds, fix = work.Seconds*float64(s.limits.replay), fix+", or a shorter replay"
	}
	switch hours := work.Seconds / 3600; {
	case hours > maxScanHours:
		return pipeline.KeyErrorf("max_radius", "the scan would take about %s hours of one core, and the limit is %d; %s", brief(hours), maxScanHours, fix)
	case work.Bytes > maxScanBytes:
		return pipeline.KeyErrorf("max_radius", "the scan would need about %s GB, and the limit is %s; %s", brief(work.Bytes/1e9), brief(maxScanBytes/1e9), fix)
	}
	return env.Need(pipeline.Need{Key: "max_radius", For: "its circles and replicates", Fix: fix, Memory: work.Bytes})
}

// reported returns the clusters with p below 1, or else so many of the first.
func reported(clusters []scan.Cluster, least int) []scan.Cluster {
	n := min(least, len(clusters))
	for n < len(clusters) && clusters[n].P < 1 {
		n++
	}
	return slices.Clone(clusters[:n])
}
