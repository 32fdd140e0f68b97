package spacetime

import (
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile/timeparse"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/scan"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

const (
	prospective = "prospective"
	byWeekday   = "weekday"

	leastClusters = 20 // that are listed, if there are so many
)

type scanParams struct {
	Mode        string         `key:"mode" default:"retrospective" enum:"prospective,retrospective" help:"prospective seeks only clusters that last to the end of the period; retrospective, any"`
	MaxRadius   spec.Length    `key:"max_radius" required:"true" help:"the largest radius of a circle, such as 3km"`
	MaxDuration spec.Duration  `key:"max_duration" required:"true" help:"the longest window, such as 7d: whole steps, and at most half of the period"`
	Step        *spec.Duration `key:"step" help:"the unit of windows, counted back from the period's end; 1d unless given, or 1 if times are plain numbers"`
	MinCases    int            `key:"min_cases" default:"2" min:"2" help:"the fewest events in a cluster"`
	Strata      []string       `key:"strata" help:"weekday, kept columns, or both: counts are expected, and times shuffled, within each combination"`
	Timezone    string         `key:"timezone" help:"for times that have a zone: that of the days and weekdays, such as America/Chicago"`
	Count       int            `key:"count" default:"999" min:"1" max:"1000000" help:"the number of replicates"`
	Level       float64        `key:"level" default:"0.05" above:"0" max:"0.5" help:"the p at or below which a cluster is a signal"`
	Replay      *spec.Duration `key:"replay" help:"prospective: scan as of each step in this last part of the period too, such as 30d, each seeing only its past"`
}

// Scan is the space-time permutation scan statistic.
var Scan = stage.Define(stage.Declaration[scanParams, scanResult]{
	Name:    "scan",
	Version: 1,
	Help: `Find where and when events cluster, or whether a cluster is starting now, by the space-time permutation scan statistic.
Every circle and window is compared with the count that its places and its days lead one to expect, as in SaTScan. The period is the
events' window: set from and until where they are read, so that days without events count. The limits are a million steps, and an
estimated 6 hours of one core and 8 GB.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("events", "the events"),
		{Name: "centres", Ext: ".parquet", Optional: true, Help: "the centres of the circles: events, or a table with x, y and perhaps a name in place; unless connected, the events' own places. The events of an ingest stage with places stand for every place of that file"},
		scanPermutationsPort, scanFitPort,
	},
	Outputs: []pipeline.Port{
		stage.TablePort("clusters", "a row for each cluster with p below 1, or the first 20 if those are more: cluster (from 1), centre (its name, if places have names), x, y, radius (metres, or the events' unit), start, end (the last date, or for steps under a day the time at which it ends), observed, expected, llr, p, p_gumbel, recurrence (prospective: step / p, in days)"),
		stage.TablePort("members", "a row for each event in a cluster: x, y, t, cluster, place (if places have names), and any kept columns"),
		stage.TablePort("places", "a row for each place in a cluster's circle, with or without events: cluster, place (if places have names), x, y"),
		stage.TablePort("timeline", "the counts in each cluster's circle, in and around its window: cluster, start, until (exclusive), observed, expected, in_window"),
		stage.TablePort("replay", "a row for each replayed day and each of its clusters with p below 1, or its first: day, track (shared by clusters that have events in common from one day to the next), signal, and the columns of clusters; a day without a cluster has the cluster 0"),
		stage.TablePort("null", "a row for each replicate: replicate, llr (its largest)"),
		{Name: "geojson", Kind: "GeoJSON", Ext: ".geojson", Help: "the clusters as polygons round their circles, of at least 1 m; with null geometries if the coordinate system is not known"},
	},
	Prepare:  prepareScan,
	Estimate: estimateScan,
	Run:      runScan,
	Describe: describeScan,
})

func prepareScan(setup *pipeline.Setup, p *scanParams) error {
	setup.Random()
	if err := errors.Join(shared.NeedPlaces(setup), prepareScanHistory(setup, p)); err != nil {
		return err
	}
	if p.Replay != nil && p.Mode != prospective {
		return pipeline.KeyErrorf("replay", "only a prospective scan can be replayed; set mode: prospective, or remove replay")
	}
	if p.Timezone != "" {
		if _, err := timeparse.LoadLocation(p.Timezone); err != nil {
			return pipeline.KeyErrorf("timezone", "%w", err)
		}
		setup.AddToKey("time zone's rules", timeparse.Rules(p.Timezone))
	}
	s, known := shared.PromisedSample(setup, "events")
	if !known {
		return nil
	}
	_, err := p.limits(s)
	if centres, known := shared.PromisedSample(setup, "centres"); known {
		err = errors.Join(err, sameGround(s, centres))
	}
	return err
}

// scanLimits are the parameters in the events' units.
type scanLimits struct {
	radius, step   float64
	window, replay int // in steps
}

// step returns the parameter, or its default for a kind of times.
func (p *scanParams) step(calendar bool) spec.Duration {
	switch {
	case p.Step != nil:
		return *p.Step
	case calendar:
		return spec.Duration{Value: dataset.Day, HasUnit: true}
	}
	return spec.Duration{Value: 1}
}

func (p *scanParams) limits(s shared.Sample) (l scanLimits, err error) {
	var errRadius, errWindow, errReplay error
	l.radius, errRadius = s.Length("max_radius", p.MaxRadius)
	if !p.MaxRadius.HasUnit && s.Unit != "" {
		errRadius = pipeline.KeyErrorf("max_radius", "max_radius is %s, but %q has %s; give a unit, such as %[1]s%[4]s", p.MaxRadius, s.Stage, s.DescribePlaces(), s.Unit)
	}
	step, weekdays := p.step(s.Calendar), slices.Contains(p.Strata, byWeekday)
	l.step, err = s.Duration("step", step)
	switch {
	case err != nil:
	case l.step == 0:
		err = pipeline.KeyErrorf("step", "step is 0; give the unit of the windows, or leave it out")
	case s.Calendar && !multiple(l.step, dataset.Day) && !multiple(dataset.Day, l.step):
		err = pipeline.KeyErrorf("step", "step is %s; give whole days, or an equal part of a day such as 6h", step)
	case weekdays && !s.Calendar:
		err = pipeline.KeyErrorf("strata", "%q has %s, and so no weekdays; ingest dates, or give a kept column", s.Stage, s.DescribeTimes())
	case weekdays && l.step > dataset.Day:
		err = pipeline.KeyErrorf("strata", "a step of %s has no one weekday; remove weekday, or give a step of at most 1d", step)
	}
	if err != nil {
		return l, errors.Join(errRadius, err)
	}
	inSteps := func(key string, d spec.Duration) (int, error) {
		v, err := s.Duration(key, d)
		n := math.Round(v / l.step)
		if err == nil && (n < 1 || math.Abs(v/l.step-n) > 1e-9*n) {
			nearest := spec.Duration{Value: max(n, 1) * l.step, HasUnit: d.HasUnit}
			err = pipeline.KeyErrorf(key, "%s is %s, but must be one or more whole steps of %s; give %s, or another step", key, d, step, nearest)
		}
		return int(min(n, 2*maxScanSteps)), err
	}
	l.window, errWindow = inSteps("max_duration", p.MaxDuration)
	if p.Replay != nil {
		l.replay, errReplay = inSteps("replay", *p.Replay)
	}
	return l, errors.Join(errRadius, errWindow, errReplay)
}

func runScan(ctx context.Context, env *pipeline.Env, p *scanParams) (scanResult, error) {
	s, err := readScanStudy(ctx, env, p)
	if err != nil {
		return scanResult{}, err
	}
	null, err := newScanNull(ctx, env, s)
	if err != nil {
		return scanResult{}, err
	}
	last := s.asOf(s.period.steps)
	last.options.Enough = leastClusters
	last.options.Check = func(work scan.Work) error { return s.checkWork(env, work) }
	today, err := null.run(ctx, last)
	if err != nil {
		return scanResult{}, err
	}
	today.Clusters = reported(today.Clusters, leastClusters)
	course, err := s.replay(ctx, null, today)
	if err != nil {
		return scanResult{}, err
	}
	return s.summarise(env, null, today, course), s.write(ctx, env, today, course)
}
