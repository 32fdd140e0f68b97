package spacetime

import (
	"context"
	"fmt"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/knox"
	"knoxflow/pointproc/scan"
	"knoxflow/stages/internal/shared"
)

// This file judges and words a null from history.

const (
	// mostPastWindows is how many of the history's own windows are tried against the null.
	mostPastWindows = 100

	// busyRate is the recent rate, over that just before, from which a sequence seems to be under way.
	// A slow trend is no such sign, and does not raise false alarms.
	busyRate = 1.5
)

// scanHistory is the part of a result that such a null adds. It is nil for shuffles.
type scanHistory struct {
	From        any      `key:"history_start" help:"with permutations or fit: the start of the history"`
	Until       any      `key:"history_until" help:"the time before which it ends"`
	Kept        *float64 `key:"clustering_kept" omit:"zero" help:"with permutations, the share of the history's excess of pairs within max_radius and max_duration that they keep, if it has one"`
	PastWindows int      `key:"past_windows" help:"prospective: the history's last windows, up to 100 without overlap, that were judged by the same null"`
	PastSignals int      `key:"past_signals" help:"those that signal"`
	Reliable    bool     `key:"reliable" help:"false if the data visibly break what the null assumes"`
	Caveat      string   `key:"caveat" omit:"zero" help:"if so, how"`
}

// judgePast looks for a caveat, and gives it as a warning too.
func (s *scanStudy) judgePast(ctx context.Context, env *pipeline.Env, past pastNull, d scanDay, r *scan.Result) (scanHistory, error) {
	h := scanHistory{From: s.events.TimeValue(past.from), Until: s.events.TimeValue(past.to)}
	chance := 1.0
	if past.steps >= s.limits.window {
		history, err := scan.NewHistory(d.cases, d.options, past.steps)
		if err != nil {
			return h, err
		}
		observed, err := history.Observed(ctx, mostPastWindows)
		if err != nil {
			return h, err
		}
		h.PastWindows = len(observed)
		h.PastSignals, chance = r.Null.Signals(observed, s.params.Level)
	}
	n, _ := slices.BinarySearch(s.step, past.steps)
	at := knox.Options{Delta: s.limits.radius, Tau: s.duration(s.limits.window).Value, Loop: env.Loop}
	if past.sources != nil {
		n, at.Permutations = len(past.sources[0]), past.sources
	}
	var own knox.Clustering
	var unmeasured error
	if n > 1 {
		own, unmeasured = knox.ClusteringOf(ctx, s.events.Slice(0, n, s.events.Window.T).Pattern, at)
	}
	kept, excess := own.Kept()
	h.Kept = shared.IfDefined(kept, excess && past.sources != nil)
	switch rate := s.recentRate(r); {
	case unmeasured != nil:
		h.Caveat = fmt.Sprintf("how the history clusters could not be measured (%v)", unmeasured)
	case h.Kept != nil && kept < leastKept:
		h.Caveat = fmt.Sprintf("the permutations keep only %s of the history's clustering at this scale; give the permute stage a delta and tau near max_radius and max_duration", words.Percent(max(kept, 0)))
	case past.slow && excess:
		h.Caveat = "the history has near repeats within max_duration, and the model has next to none; connect SOP permutations instead"
	case chance <= shared.Level:
		h.Caveat = fmt.Sprintf("%d of the history's own last %d windows signal under this null, where %s should", h.PastSignals, h.PastWindows, words.Percent(s.params.Level))
	case own.HasHugeSequence():
		h.Caveat = fmt.Sprintf("the history has a sequence of %s events or more, and neither permutations nor a fitted model rebuild such sequences", words.Number(math.Floor(own.Busiest)))
	case rate > busyRate:
		h.Caveat = fmt.Sprintf("events have lately come at %s times their earlier rate, as in a long sequence of repeats", brief(rate))
	}
	h.Reliable = h.Caveat == ""
	if !h.Reliable {
		env.Warnf("p may be too small, since %s", h.Caveat)
	}
	return h, ctx.Err()
}

// recentRate returns the rate of the last four windows, without the first cluster, over that of up to
// twelve before. It is 1 if the scan is retrospective, or the excess is under three Poisson deviations.
func (s *scanStudy) recentRate(r *scan.Result) float64 {
	from := s.period.steps - 4*s.limits.window
	if s.params.Mode != prospective || from < 1 {
		return 1
	}
	earlier := max(from-12*s.limits.window, 0)
	first, _ := slices.BinarySearch(s.step, earlier)
	before, _ := slices.BinarySearch(s.step, from)
	share := float64(4*s.limits.window) / float64(from-earlier)
	recent, usual := float64(len(s.step)-before), share*float64(max(before-first, 1))
	if len(r.Clusters) > 0 {
		recent -= float64(r.Clusters[0].Observed)
	}
	if recent-usual <= 3*math.Sqrt(usual*(1+share)) {
		return 1
	}
	return recent / usual
}

func wordHistoryNull(d scanDone) scanNullWords {
	h, count := d.Result.History, d.Result.Count
	history := fmt.Sprintf("the history from %s until %s", moment(h.From), moment(h.Until))
	w := scanNullWords{
		replicates: words.Counted(count, "replicate") + " from SOP permutations of the history",
		caveat: "This null has the history's near repeats, so a signal is a cluster larger than the process usually makes. " +
			"Where repeats now and then run to long sequences, as aftershocks do, false alarms are two to three times as common as p says.",
		method: fmt.Sprintf("Each ratio was compared with the largest ratios of %s. In each, the times of %s were permuted so as to keep their clustering (SOP; Mohler and Mateu, 2023), "+
			"and the period was turned so as to end on a random step of that history.", words.Counted(count, "replicate"), history),
		cites: []string{citeMohler},
	}
	if d.Result.Method == dataset.Model {
		w.replicates, w.cites = words.Counted(count, "draw")+" from a model of the history", nil
		w.method = fmt.Sprintf("Each ratio was compared with the largest ratios of %s from the model that “%s” fitted to %s. "+
			"The draws had the length of the data and on average their number of events, and a grid as coarse as their places if those often repeat.", words.Counted(count, "draw"), d.Input("fit").ID, history)
	}
	if h.PastWindows > 0 {
		w.method += fmt.Sprintf(" Of the history's own last %s, %d signalled under this null.", words.Counted(h.PastWindows, "window"), h.PastSignals)
	}
	switch {
	case !h.Reliable:
		w.caveat = "A signal cannot be relied on here, since " + h.Caveat + "."
	case h.PastWindows == 0:
		w.caveat += " Whether the model suits the history was not checked."
	}
	return w
}
