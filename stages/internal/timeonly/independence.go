package timeonly

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type independenceParams struct {
	Test  string `key:"test" required:"true" enum:"normal,poisson,pab,los,k,j" help:"a conditional test (normal, poisson), a close-point test by bootstrap or by shifts (pab, los), or a cross function (k, j)"`
	R     *radii `key:"r" help:"normal, poisson: how far an interval reaches on each side of an event of x; k, j: the distances, up to a tenth of the period unless given"`
	Count int    `key:"count" default:"999" min:"1" max:"1000000" help:"pab, los, k, j: the number of replicates"`

	Shorten    bool   `key:"shorten" default:"true" help:"normal, poisson: whether overlapping intervals each give up half of the overlap"`
	SharedEnds string `key:"shared_ends" default:"once" enum:"once,twice" help:"normal, poisson: how an event on the end of two intervals counts; IndTestPP has twice"`

	Widen   bool   `key:"widen" default:"false" help:"pab, los: whether the events before and after the close ones are close too (PA in IndTestPP)"`
	Missing string `key:"missing" default:"tied" enum:"tied,in_order" help:"pab, los: how the samples in which an event has no close point are ranked; IndTestPP has in_order, the data first"`

	Model        string          `key:"model" default:"poisson" enum:"poisson,neyman_scott" help:"pab: the model of y and z, which has their intensities"`
	Size         []float64       `key:"size" above:"0" help:"neyman_scott: the mean number of events in a cluster; one number, or one for y and one for z"`
	Spread       []spec.Duration `key:"spread" help:"neyman_scott: the standard deviation of a normal displacement, or the greatest uniform one; one or two, like size"`
	Displacement string          `key:"displacement" default:"normal" enum:"normal,uniform" help:"neyman_scott: the distribution of an event about its centre"`
	Round        bool            `key:"round" default:"false" help:"pab: whether simulated times are rounded as the data's are"`

	Shift       string         `key:"shift" enum:"plain,rescaled" help:"k, j: plain shifts y with its intensity, as IndTestPP does; rescaled shifts it along its intensity, which keeps the level under a shared season; plain unless given"`
	Estimator   int            `key:"estimator" min:"1" max:"3" help:"k: the intensity of y is taken at its event (1), summed over the rows within r (2), or integrated exactly (3); 2 for whole times and otherwise 3, unless given"`
	RTest       *spec.Duration `key:"r_test" help:"k, j: the greatest distance that enters the statistic; all do unless given"`
	FStep       *spec.Duration `key:"f_step" help:"j: the spacing of the times from which F is measured; about as many as y has events, and at least 1,000, unless given"`
	Homogeneous *bool          `key:"homogeneous" help:"j: whether D and F are plain shares, with no weights; true when no intensity is connected, unless given"`
}

var (
	independenceCurves = stage.TablePort("curves", "normal, poisson: t, lower, upper, count, expected for each event of x; pab, los: t, mean_distance, rank; k: r, k, low, high, expected; j: r, d, f, j, low, high")
	timeUnitField      = pipeline.Field{Name: "time_unit", Help: "the unit of distances in the outputs: d for calendar times, and otherwise empty"}
)

var Independence = stage.Type{Type: pipeline.Define(pipeline.Declaration[independenceParams]{
	Name:    "independence",
	Version: 2,
	Help: `Test whether processes in time are independent, given their intensities.
Only the events' times are used, and x is held fixed. An intensity that is not connected is the constant mean rate.
The tests k and j also take sets of processes: connect x2, y2, intensity_x2, intensity_y2, x3 and so on.`,
	Inputs: []pipeline.Port{
		stage.EventsPort("x", "the process that is held fixed"),
		stage.EventsPort("y", "the process that is counted, simulated or shifted"),
		stage.Optional(stage.EventsPort("z", "pab, los: a third process, treated like y")),
		stage.Optional(shared.SeriesPort("intensity_x", "that of x, which only k and j need")),
		stage.Optional(shared.SeriesPort("intensity_y", "that of y, which all but los need")),
		stage.Optional(shared.SeriesPort("intensity_z", "that of z")),
	},
	AnyInputs: true,
	Outputs:   []pipeline.Port{independenceCurves, stage.TablePort("null", "pab, los, k, j: a row for each replicate: replicate, statistic")},
	Fields: []pipeline.Field{
		{Name: "test", Help: "the parameter of that name"},
		{Name: "n_x", Help: "the number of events in x, or in its set"},
		{Name: "n_y", Help: "the same for y"},
		{Name: "n_z", Help: "the same for z, if it is connected"},
		timeUnitField,
		{Name: "statistic", Help: "normal: z; poisson: the count; pab, los: a Kolmogorov-Smirnov distance; k: the mean of K(r)/2r; j: the mean of the distance of J(r) from 1"},
		{Name: "p", Help: "normal, poisson: two-sided; otherwise (1 + replicates with at least the statistic) / (1 + count)"},
		{Name: "count", Help: "pab, los, k, j: the number of replicates"},
		{Name: "observed", Help: "normal, poisson: the events of y in the intervals"},
		{Name: "expected", Help: "normal, poisson: their mean under independence"},
		{Name: "overlaps", Help: "normal, poisson: the neighbouring intervals that overlapped"},
		{Name: "tuples", Help: "pab, los: the pairs or triples of close points"},
		{Name: "r_max", Help: "k, j: the greatest distance in the statistic"},
		{Name: "estimator", Help: "k: the estimator used"},
		{Name: "largest_share", Help: "k: the most of the statistic that one event of x gives"},
		{Name: "f_points", Help: "j: the number of times from which F is measured"},
		{Name: "reliable", Help: "false if the data visibly break what the test assumes"},
		{Name: "caveat", Help: "if so, how, and the fix"},
	},
	Prepare: prepareIndependence,
	Run:     runIndependence,
})}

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

const intensityPrefix = "intensity_"

var memberPort = regexp.MustCompile(`^(intensity_)?[xy]([2-9]|[1-9][0-9]+)$`)

func (p *independenceParams) conditional() bool { return p.Test == "normal" || p.Test == "poisson" }
func (p *independenceParams) cross() bool       { return p.Test == "k" || p.Test == "j" }
func (p *independenceParams) rescaled() bool    { return p.Shift == "rescaled" }

func prepareIndependence(setup *pipeline.Setup, p *independenceParams) error {
	errs := []error{shared.CheckKeys(setup, "test", p.Test, independenceKeys), p.checkInputs(setup)}
	if !p.conditional() {
		setup.Random()
	} else if setup.SetOutputs(independenceCurves); p.R != nil && len(p.R.list) > 1 {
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
		if durations["r"] = p.R.list[:1]; p.RTest != nil && p.RTest.Value < p.R.list[0].Value {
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
		process, isIntensity := strings.CutPrefix(in.Name, intensityPrefix)
		key, member, kind := "in."+in.Name, memberPort.MatchString(in.Name), stage.EventsPort("", "").Kind
		if isIntensity {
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
		case isIntensity && !setup.Connected(process):
			errs = append(errs, pipeline.KeyErrorf(key, "%s is the intensity of %s, which is not connected; connect it, or remove this", in.Name, process))
		case isIntensity && p.Homogeneous != nil && *p.Homogeneous:
			errs = append(errs, pipeline.KeyErrorf(key, "%s has no effect with homogeneous: true; remove one of them", in.Name))
		}
	}
	return errors.Join(errs...)
}

// checkPromisedProcesses checks, as far as is known, that the inputs have one kind of
// times, which it returns, and that the intensities are intensities.
func checkPromisedProcesses(setup *pipeline.Setup) (s shared.Sample, known bool, err error) {
	s, known, err = shared.PromisedTimes(setup)
	for _, in := range setup.Inputs() {
		if strings.HasPrefix(in.Name, intensityPrefix) {
			err = errors.Join(err, shared.CheckPromisedColumns(setup, in.Name, "in."+in.Name, dataset.Lambda))
		}
	}
	return s, known, err
}

func runIndependence(ctx context.Context, env *pipeline.Env, p *independenceParams) error {
	env.Set("test", p.Test)
	a, err := newAnalysis(ctx, env)
	if err != nil {
		return err
	}
	if err := a.warnOfTrends(p); err != nil {
		return err
	}
	switch {
	case p.conditional():
		err = a.conditionalTest(p)
	case p.cross():
		err = a.crossTest(ctx, p)
	default:
		err = a.closeTest(ctx, p)
	}
	env.Set("reliable", a.caveat == "")
	if a.caveat != "" {
		env.Set("caveat", a.caveat)
	}
	return err
}
