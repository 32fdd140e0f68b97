package timeonly

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

const (
	closeKeys   = "count widen missing in.z in.intensity_z"
	clusterKeys = " size spread displacement"
)

var independenceKeys = map[string]shared.Keys{
	"normal":  {Needs: "r", May: "shorten shared_ends"},
	"poisson": {Needs: "r", May: "shorten shared_ends"},
	"pab":     {Needs: "", May: closeKeys + " model round" + clusterKeys},
	"los":     {Needs: "", May: closeKeys},
	"k":       {Needs: "", May: "r count r_test shift estimator"},
	"j":       {Needs: "", May: "r count r_test shift f_step homogeneous"},
}

var memberPort = regexp.MustCompile(`^(intensity_)?[xy]([2-9]|[1-9][0-9]+)$`)

func prepareIndependence(setup *pipeline.Setup, p *independenceParams) error {
	errs := []error{shared.CheckKeys(setup, "test", p.Test, independenceKeys), p.checkInputs(setup)}
	if !p.conditional() {
		setup.Random()
	} else {
		setup.SetOutputs(independenceCurves)
	}
	if p.conditional() && p.R != nil && len(p.R.list) > 1 {
		errs = append(errs, pipeline.KeyErrorf("r", "the %s test takes one distance as r, not %d", p.Test, len(p.R.list)))
	}
	if p.Test == "pab" {
		errs = append(errs, p.checkModel(setup))
	}
	durations := map[string][]spec.Duration{"spread": p.Spread}
	for key, d := range map[string]*spec.Duration{"r_test": p.RTest, "f_step": p.FStep} {
		if d != nil {
			durations[key] = []spec.Duration{*d}
		}
	}
	if p.R != nil {
		durations["r"] = p.R.list[:1]
		if p.RTest != nil && p.RTest.Value < p.R.list[0].Value {
			errs = append(errs, pipeline.KeyErrorf("r_test", "r_test is %s, which leaves the statistic no distance; give at least the first r, %s", p.RTest, p.R.list[0]))
		}
	}
	s, known, errInputs := checkPromisedProcesses(setup)
	for _, key := range []string{"r", "r_test", "f_step", "spread"} {
		for _, d := range durations[key] {
			if d.Value == 0 {
				errs = append(errs, pipeline.KeyErrorf(key, "%s is 0; give a duration above that", key))
			} else if known {
				_, err := s.Duration(key, d)
				errs = append(errs, err)
			}
		}
	}
	return errors.Join(append(errs, errInputs)...)
}

func (p *independenceParams) checkInputs(setup *pipeline.Setup) error {
	var errs []error
	for _, in := range setup.Inputs() {
		process := strings.TrimPrefix(in.Name, intensityPrefix)
		key, member, kind := "in."+in.Name, memberPort.MatchString(in.Name), stage.EventsPort("", "").Kind
		if isIntensity(in.Name) {
			kind = shared.SeriesPort("", "").Kind
		}
		switch {
		case !member && !slices.Contains([]string{"x", "y", "z"}, process):
			errs = append(errs, pipeline.KeyErrorf(key, "there is no input %q; the inputs are x, y and z, or for sets x2, y2 and so on, and for each an intensity such as intensity_y", in.Name))
		case member && !p.cross():
			errs = append(errs, pipeline.KeyErrorf(key, "the %s test has no input %s; only k and j take sets of processes", p.Test, in.Name))
		case member && p.rescaled() && in.Name[0] == 'y':
			errs = append(errs, pipeline.KeyErrorf(key, "shift: rescaled would break the dependence between y and %s; test each by itself, or make them the set x", in.Name))
		case member && in.Kind != "" && in.Kind != kind:
			errs = append(errs, pipeline.KeyErrorf(key, "input %s needs %s, but %q gives %s", in.Name, kind, setup.Upstream(in.Name), in.Kind))
		case isIntensity(in.Name) && !setup.Connected(process):
			errs = append(errs, pipeline.KeyErrorf(key, "%s is the intensity of %s, which is not connected; connect it, or remove this", in.Name, process))
		case isIntensity(in.Name) && p.Homogeneous != nil && *p.Homogeneous:
			errs = append(errs, pipeline.KeyErrorf(key, "%s has no effect with homogeneous: true; remove one of them", in.Name))
		}
	}
	return errors.Join(errs...)
}
