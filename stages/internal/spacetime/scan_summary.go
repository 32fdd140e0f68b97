package spacetime

import (
	"fmt"
	"math"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/scan"
	"knoxflow/stages/internal/shared"
)

type scanResult struct {
	Events     int      `key:"events" help:"the number of events"`
	First      any      `key:"period_start" help:"the first day of the period, on the local clock"`
	Last       any      `key:"period_end" help:"its last day"`
	Centres    int      `key:"centres" help:"the number of distinct centres"`
	Method     string   `key:"method" help:"the null that was used"`
	Count      int      `key:"count" help:"the number of replicates"`
	NullMean   float64  `key:"null_mean" help:"the mean of their largest ratios"`
	NullSD     float64  `key:"null_sd" help:"and the standard deviation"`
	Clusters   int      `key:"clusters" help:"the rows of the output clusters"`
	Signals    int      `key:"signals" help:"those whose p is at most level"`
	LLR        float64  `key:"llr" help:"the log-likelihood ratio of the first cluster; 0 if there is none"`
	P          float64  `key:"p" help:"its Monte Carlo p-value; 1 if there is none"`
	PGumbel    *float64 `key:"p_gumbel" help:"its p-value under a Gumbel distribution with the replicates' mean and deviation, or null"`
	Recurrence *float64 `key:"recurrence" help:"prospective: step / p, in days if times are calendar times; null if retrospective"`
	Strongest  *scanStrongest
	Reason     string `key:"reason" omit:"zero" help:"why there is no cluster, if there is none"`
	Incomplete bool   `key:"incomplete" help:"prospective: whether the last step has so few events that reports seem to be missing"`
	Calendar   bool   `key:"calendar" help:"whether times are calendar times"`
	Unit       string `key:"distance_unit" help:"the unit of radius; empty if it has none"`
	Replay     *scanReplay
	History    *scanHistory
}

type scanStrongest struct {
	Centre   string  `key:"centre" omit:"zero" help:"if there is a cluster: the name of the first one's centre, if it has one"`
	X        float64 `key:"x" help:"the x of that centre"`
	Y        float64 `key:"y" help:"its y"`
	Radius   float64 `key:"radius" help:"the distance to the farthest place of its circle"`
	Start    any     `key:"start" help:"the first day of its window"`
	End      any     `key:"end" help:"the last"`
	Observed int     `key:"observed" help:"the events in it"`
	Expected float64 `key:"expected" help:"the number expected"`
}

// recurrence returns the recurrence interval of a p-value, which is NaN unless the scan is prospective.
func (s *scanStudy) recurrence(p float64) float64 {
	if s.params.Mode != prospective {
		return math.NaN()
	}
	return s.events.InDays(s.period.step) / p
}

func (s *scanStudy) summarise(env *pipeline.Env, null scanNull, today *scan.Result, course scanCourse) scanResult {
	l := s.period
	r := scanResult{
		Events: s.events.Len(), First: l.value(l.first(0)), Last: l.value(l.last(l.steps - 1)), Centres: today.Centres,
		Method: null.method, Count: len(today.Null), Clusters: len(today.Clusters), P: 1,
		Incomplete: s.checkLastStep(env), Calendar: s.events.Calendar, Unit: s.events.Unit, Replay: s.summariseReplay(course),
	}
	if s.events.Coordinates == dataset.LonLat {
		r.Unit = "m"
	}
	r.History = null.history
	r.NullMean, r.NullSD = today.Null.Moments()
	if least := 1 / float64(1+r.Count); least > s.params.Level && len(today.Clusters) > 0 {
		env.Warnf("with %s p is at least %s, so no cluster can signal at the level %s; use at least %s",
			words.Counted(r.Count, "replicate"), brief(least), brief(s.params.Level), words.Number(math.Ceil(1/s.params.Level)-1))
	}
	for _, c := range today.Clusters {
		if s.signals(c) {
			r.Signals++
		}
	}
	headline := "no cluster"
	if len(today.Clusters) == 0 {
		r.Reason = s.trivial()
		if r.Reason == "" {
			r.Reason = fmt.Sprintf("no circle and window has %d or more events and more than expected", s.params.MinCases)
		}
		headline += ": " + r.Reason
	} else {
		c := today.Clusters[0]
		r.LLR, r.P, r.PGumbel = c.LLR, c.P, shared.IfFinite(c.PGumbel)
		r.Strongest = &scanStrongest{
			Centre: s.centres.namesAt(s.events, []float64{c.X}, []float64{c.Y})[0], X: c.X, Y: c.Y, Radius: c.Radius,
			Start: l.value(l.first(c.First)), End: l.value(l.last(c.Last)), Observed: c.Observed, Expected: c.Expected,
		}
		headline = fmt.Sprintf("%s; strongest: %s against %s expected, %s, p = %s",
			words.Counted(r.Signals, "signal"), words.Counted(c.Observed, "event"), brief(c.Expected), between(r.Strongest.Start, r.Strongest.End), brief(c.P))
	}
	if s.params.Mode == prospective && r.Events > 0 {
		headline = "as of " + moment(r.Last) + ", " + headline
	}
	r.Recurrence = shared.IfFinite(s.recurrence(r.P))
	if r.Replay != nil && r.Replay.FirstSignal != nil {
		headline += fmt.Sprintf("; first replayed signal: %s", moment(r.Replay.FirstSignal))
	}
	env.Headlinef("%s", headline)
	return r
}

// moment words a time of a summary.
func moment(t any) string {
	if number, ok := t.(float64); ok {
		return words.Number(number)
	}
	return fmt.Sprint(t)
}

// between words a window, as in "on 2001-11-08" or "from 3 to 5".
func between(start, end any) string {
	if _, date := start.(string); date && start == end {
		return "on " + moment(start)
	}
	return "from " + moment(start) + " to " + moment(end)
}
