package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/pointproc/fit"
	"knoxflow/pointproc/region"
	"knoxflow/report"
	"knoxflow/stages/internal/shared"
)

// This file has what the fit and causal stages share.

type resolution struct {
	Space *spec.Length   `key:"space" help:"the side of the square within which places are one; from the repeated places unless given"`
	Time  *spec.Duration `key:"time" help:"the step in which times are recorded; from the repeated times unless given"`
}

// fitKeys are the parameters that say how to fit.
type fitKeys struct {
	kernel, background string
	bandwidth          *spec.Length
	resolution         resolution
	particles          int
	onSphere           bool // whether the model measures great circles, and not the plane
}

// options converts to the units of the sample's plane. What is not given is 0.
func (k fitKeys) options(s shared.Sample) (o fit.Options, err error) {
	o = fit.Options{Exponential: k.kernel == "exponential", Smoothed: k.background == "smoothed", Particles: k.particles}
	var errs [3]error
	if k.bandwidth != nil {
		o.Bandwidth, errs[0] = s.Length("bandwidth", *k.bandwidth)
	}
	if k.resolution.Space != nil {
		o.Resolution.Space, errs[1] = s.Length("resolution.space", *k.resolution.Space)
	}
	if k.resolution.Time != nil {
		o.Resolution.Time, errs[2] = s.Duration("resolution.time", *k.resolution.Time)
		if s.Calendar {
			o.Resolution.Time /= dataset.Day
		}
	}
	return o, errors.Join(errs[:]...)
}

func (k fitKeys) check(setup *pipeline.Setup) error {
	return cmp.Or(shared.NeedPlaces(setup), k.checkUnits(setup))
}

// checkUnits is check for a model that may do without places.
func (k fitKeys) checkUnits(setup *pipeline.Setup) error {
	if k.bandwidth != nil && k.bandwidth.Value == 0 {
		return pipeline.KeyErrorf("bandwidth", "bandwidth is 0; give a length above 0, or leave it out to have it chosen by cross-validation")
	}
	if k.bandwidth != nil && k.background != "smoothed" {
		return pipeline.KeyErrorf("bandwidth", "bandwidth has no effect on a constant background; set background: smoothed, or leave it out")
	}
	s, known := shared.PromisedSample(setup, "events")
	if !known {
		return nil
	}
	_, err := k.options(s)
	return err
}

// A setting is the input events, ready to be fitted.
type setting struct {
	dataset.Plane
	events  *dataset.Events
	flat    pointproc.Pattern
	options fit.Options

	repeatedPlaces float64 // the share of the events at an earlier one's place
	repeatedTimes  bool

	from    float64 // the start of the fitted period, on the plane
	history int     // the number of events before it
}

func (k fitKeys) read(ctx context.Context, env *pipeline.Env, events *dataset.Events) (*setting, error) {
	events, err := shared.Inside(ctx, env, "events", events)
	if err != nil {
		return nil, err
	}
	s := &setting{Plane: events.Plane(), events: events}
	timeAlone := events.Coordinates == dataset.None
	if w := s.Window.Window(); w.T.Length() <= 0 || !timeAlone && min(w.X.Length(), w.Y.Length()) <= 0 {
		return nil, pipeline.KeyErrorf("in.events", "the window of %q has no extent along x, y or t; state one with window on its ingest stage", env.Upstream("events"))
	}
	s.options, err = k.options(shared.Sample{Units: events.Units, Stage: env.Upstream("events")})
	if err != nil {
		return nil, err
	}
	if timeAlone {
		s.options.TimeAlone = true
		s.flat, err = s.ProjectAnyTime(events.Pattern)
		s.flat.Window.X, s.flat.Window.Y = pointproc.Interval{Hi: 1}, pointproc.Interval{Hi: 1}
	} else {
		s.flat, err = s.Project(events.Pattern)
	}
	if err != nil || events.Len() == 0 {
		return s, err
	}
	found, repeated, err := fit.ResolutionWithin(ctx, s.flat, events.PlaceTolerance())
	if err != nil {
		return nil, err
	}
	s.repeatedPlaces, s.repeatedTimes = repeated, found.Time > 0
	if k.resolution.Space == nil && !timeAlone {
		s.options.Resolution.Space = found.Space
	}
	if k.resolution.Time == nil {
		s.options.Resolution.Time = found.Time
	}
	if d := s.Distortion(); d > 0.05 && !k.onSphere {
		env.Warnf("the window spans so many latitudes that east-west distances are off by up to %s on the plane of the fit; use a smaller bbox, or projected coordinates", words.Percent(min(d, 9)))
	}
	return s, nil
}

// readFrom sets the start of the fitted period, which is the window's if text is "".
func (s *setting) readFrom(env *pipeline.Env, text string) error {
	s.from = s.flat.Window.T.Lo
	if text == "" {
		return nil
	}
	from, err := shared.Sample{Units: s.Units, Stage: env.Upstream("events")}.Time("from", text)
	if err != nil {
		return err
	}
	start, end := s.Window.T[0], s.Window.T[1]
	s.history, _ = slices.BinarySearch(s.events.T, from)
	if from < start || from >= end || s.history == s.events.Len() {
		return pipeline.KeyErrorf("from", "from is %s, but the window of %q starts at %s, and its last event is at %s; give a time between those",
			text, env.Upstream("events"), s.FormatTime(start), s.FormatTime(s.events.T[s.events.Len()-1]))
	}
	s.from = from
	if s.Calendar {
		s.from = (from - start) / dataset.Day
	}
	// Rounding must not move an event to the other side.
	s.from = min(s.from, s.flat.T[s.history])
	return nil
}

// fitted starts the stored form of a model of these events.
func (s *setting) fitted(model string, converged bool) *dataset.Fitted {
	return &dataset.Fitted{Plane: s.Plane, Model: model, Converged: converged, Region: s.events.Region, Of: s.events.Identity()}
}

// settingResult is the part of a result that gives the scale of its numbers.
type settingResult struct {
	LengthUnit string             `key:"length_unit" omit:"zero" help:"the unit of lengths, if the events have one; m for longitude and latitude"`
	TimeUnit   string             `key:"time_unit" omit:"zero" help:"d, if the times are calendar times"`
	Resolution map[string]float64 `key:"resolution" omit:"zero" help:"space and time, as given or found; 0 if nothing repeats"`
	Events     int                `key:"events" help:"the number of events"`
	Region     string             `key:"region" omit:"zero" help:"the events' region, if they have one: its polygons' names, or their number"`
	Area       float64            `key:"area" omit:"zero" help:"its area, in the unit of lengths squared"`
}

func (s *setting) result() settingResult {
	if s.events.Len() == 0 {
		return settingResult{}
	}
	r := s.options.Resolution
	result := settingResult{LengthUnit: s.LengthUnit(), TimeUnit: s.TimeUnit(), Resolution: map[string]float64{"space": r.Space, "time": r.Time}, Events: s.events.Len()}
	if s.flat.Region != nil {
		result.Region, result.Area = nameRegion(s.flat.Region), s.flat.Region.Area()
	}
	return result
}

// nameRegion lists a few polygons by name, and counts more.
func nameRegion(r *region.Region) string {
	var names []string
	for _, polygon := range r.Polygons() {
		names = append(names, "“"+polygon.Name+"”")
	}
	if len(names) > 3 || slices.Contains(names, "“”") {
		return words.Counted(len(names), "polygon")
	}
	return words.List(names)
}

// wordRegion is a sentence for Methods, after a space, or "".
func (r settingResult) wordRegion() string {
	if r.Region == "" {
		return ""
	}
	area := "an area of " + words.Quantity(r.Area, "")
	if perKm, hasUnit := (dataset.Units{Unit: r.LengthUnit}).FromMetres(1000); hasUnit {
		area = words.Quantity(r.Area/(perKm*perKm), "km²")
	}
	return fmt.Sprintf(" The likelihood was integrated over the study region (%s; %s).", r.Region, area)
}

// explainBound says what it means that a parameter ended at a bound.
func (s *setting) explainBound(bound string) string {
	switch bound {
	case "sigma low":
		return fmt.Sprintf("sigma is at the least that a resolution of %s allows, so the clusters are repeats of one place", words.Quantity(s.options.Resolution.Space, s.LengthUnit()))
	case "sigma_t low":
		if s.options.Step > 0 {
			return fmt.Sprintf("sigma_t is at the least that steps of %s allow, so the clusters are briefer than the times can tell, or are one incident recorded twice", words.Quantity(s.options.Step, s.TimeUnit()))
		}
		return fmt.Sprintf("sigma_t is at the least that a resolution of %s allows, so the clusters are briefer than the times can tell", words.Quantity(s.options.Resolution.Time, s.TimeUnit()))
	case "bandwidth low":
		return "the background's bandwidth is at its least, one cell of its grid, so the hot spots are finer than the grid can tell (give a bandwidth, or a smaller window)"
	case "sigma high":
		return "sigma is at its greatest, half the window, so the clustering is in time alone, as from a season or a trend"
	case "sigma_t high":
		if s.options.TimeAlone {
			return "sigma_t is at its greatest, twice the period, so the clusters are a trend"
		}
		return "sigma_t is at its greatest, twice the period, so the clusters are lasting hot spots"
	}
	name, side, _ := strings.Cut(bound, " ")
	return fmt.Sprintf("%s is at its %s bound", name, side)
}

// whichProcess heads the findings of fit and causal on the same events.
func whichProcess(events report.Output) string {
	return fmt.Sprintf("Which process explains the events of %s?", events)
}

// wordBackground qualifies the name of a process under Methods.
func wordBackground(background string) string {
	if background == "smoothed" {
		return ", with a kernel-smoothed background,"
	}
	return ""
}
