package spacetime

import (
	"context"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/scan"
)

// A scanCourse is the clusters of each replayed step, to the last of the period.
type scanCourse struct {
	first    int // the step of clusters[0]
	clusters [][]scan.Cluster
	tracks   [][]int
}

// replay runs the scan as of each earlier step of the parameter replay.
func (s *scanStudy) replay(ctx context.Context, null scanNull, today *scan.Result) (scanCourse, error) {
	course := scanCourse{first: max(s.period.steps-s.limits.replay, 0)}
	for step := course.first; step < s.period.steps; step++ {
		r := today
		if step < s.period.steps-1 {
			var err error
			r, err = null.run(ctx, s.asOf(step+1))
			if err != nil {
				return course, err
			}
		}
		clusters := reported(r.Clusters, 1)
		for i := range clusters {
			clusters[i].InCircle, clusters[i].Centres = nil, nil // they are large, and not needed
		}
		course.clusters = append(course.clusters, clusters)
	}
	course.tracks = scan.Link(course.clusters)
	return course, nil
}

func (s *scanStudy) signals(c scan.Cluster) bool { return c.P <= s.params.Level }

func (s *scanStudy) replayTable(course scanCourse) arrow.Record {
	var (
		all           []scan.Cluster
		days          []float64
		ranks, tracks []int64
		signals       []bool
	)
	for d, clusters := range course.clusters {
		day, linked := s.period.last(course.first+d), course.tracks[d]
		if len(clusters) == 0 {
			nan := math.NaN()
			all = append(all, scan.Cluster{X: nan, Y: nan, Radius: nan, Expected: nan, P: 1, PGumbel: nan})
			days, ranks, tracks, signals = append(days, day), append(ranks, 0), append(tracks, 0), append(signals, false)
		}
		for k, c := range clusters {
			all = append(all, c)
			days, ranks, tracks, signals = append(days, day), append(ranks, int64(k+1)), append(tracks, int64(linked[k])), append(signals, s.signals(c))
		}
	}
	own := []dataset.Column{s.period.units.Times("day", days), dataset.Ints("track", tracks), dataset.Bools("signal", signals)}
	return dataset.Table(append(own, s.clusterColumns(ranks, all)...)...)
}

type scanReplay struct {
	Days        int `key:"replayed" help:"with replay: the days, or steps, that were replayed"`
	SignalDays  int `key:"signal_days" help:"those with a signal"`
	Tracks      int `key:"signal_tracks" help:"the separate clusters that signalled, once linked from day to day"`
	FirstDay    any `key:"first_replayed" help:"the first day that was replayed"`
	FirstSignal any `key:"first_signal" help:"the first with a signal, or null"`
}

func (s *scanStudy) summariseReplay(course scanCourse) *scanReplay {
	if len(course.clusters) == 0 {
		return nil
	}
	r, tracks := &scanReplay{Days: len(course.clusters), FirstDay: s.period.value(s.period.last(course.first))}, map[int]bool{}
	for d, clusters := range course.clusters {
		for k, c := range clusters {
			if s.signals(c) {
				tracks[course.tracks[d][k]] = true
			}
		}
		if slices.ContainsFunc(clusters, s.signals) {
			r.SignalDays++
			if r.FirstSignal == nil {
				r.FirstSignal = s.period.value(s.period.last(course.first + d))
			}
		}
	}
	r.Tracks = len(tracks)
	return r
}

// checkLastStep warns if the last step of a prospective scan has far fewer events than usual.
func (s *scanStudy) checkLastStep(env *pipeline.Env) (incomplete bool) {
	if s.params.Mode != prospective {
		return false
	}
	counts := make([]float64, s.period.steps)
	for _, k := range s.step {
		counts[k]++
	}
	if recent := s.period.steps - s.limits.window; len(s.step) == 0 || s.step[len(s.step)-1] < recent {
		env.Warnf("there is no event in the last %s of the period, so nothing can signal; check that the data are up to date", s.params.MaxDuration)
	}
	cycle, like := 1, "the steps before"
	if s.period.units.Calendar && !multiple(s.period.step, 7*dataset.Day) {
		like = "the same time of earlier weeks"
		for !multiple(float64(cycle)*s.period.step, 7*dataset.Day) {
			cycle++
		}
	}
	usual, incomplete := scan.Incomplete(counts, cycle)
	if last := s.period.steps - 1; incomplete {
		env.Warnf("the last %s, %v, looks incomplete: it has %s, against a mean of %s at %s. Places that report late can hide a cluster, or make one of those that report early; if reports are still to come, set until to %[2]v where the events are read",
			s.period.stepName(), s.period.value(s.period.first(last)), words.Counted(int(counts[last]), "event"), brief(usual), like)
	}
	return incomplete
}
