package verify

import (
	"context"
	"fmt"
	"slices"

	"knoxflow/cli/internal/compare"
	"knoxflow/pipeline"
)

// Options says how to verify a run.
type Options struct {
	Types []*pipeline.Type

	// Quick checks the files and the source files, and runs no stage.
	Quick bool

	// Dir is the folder that the config's paths are relative to. Without it,
	// that is the one the manifest records, or else the working folder.
	Dir string

	// Workers, Version and Observe are as in [pipeline.Options].
	Workers int
	Version string
	Observe func(pipeline.Event)
}

// A Verdict sums up a [Report].
type Verdict string

// The verdicts. The first that applies is given.
const (
	Different  Verdict = "different"  // a file, a source file or a result is not as recorded
	Failed     Verdict = "failed"     // a stage could not be recomputed
	Incomplete Verdict = "incomplete" // nothing differs, but the run itself did not finish
	Intact     Verdict = "intact"     // nothing differs, and nothing was recomputed
	Verified   Verdict = "verified"   // every stage gave the same bytes again
)

// A Report is what verifying found.
type Report struct {
	Verdict   Verdict     `json:"verdict"`
	Run       compare.Run `json:"run"`
	ConfigDir string      `json:"config_dir"`

	Stages     int `json:"stages"` // instances in the run
	Succeeded  int `json:"succeeded"`
	Files      int `json:"files"`
	Tables     int `json:"tables"` // Parquet files on which both readers agree
	Sources    int `json:"sources"`
	Recomputed int `json:"recomputed"`
	Identical  int `json:"identical"`

	Faults      []Fault      `json:"faults"`
	Differences []Difference `json:"differences"` // each after its inputs
	Failures    []Failure    `json:"failures"`
	Notes       []string     `json:"notes"` // what was not checked, or is no difference
}

// A Fault is an output or a source file that is not as the manifest records it.
type Fault struct {
	Kind    string `json:"kind"` // output or source
	Stage   string `json:"stage"`
	File    string `json:"file"`
	Problem string `json:"problem"`
}

// A Difference is an instance that did not give the recorded result again.
type Difference struct {
	compare.Instance

	// BecauseOf, for an instance that has changed only in its inputs, lists the
	// stages upstream at which the difference begins.
	BecauseOf []string `json:"because_of,omitempty"`
}

// A Failure is an instance that could not be recomputed or, without an ID, a
// reason why none could.
type Failure struct {
	ID    string `json:"id,omitempty"`
	Error string `json:"error"`
}

// A check is the state of one call of Run.
type check struct {
	*Report
	Options
	m         *pipeline.Manifest
	succeeded []string
}

// Run verifies a run. Only the instances that succeeded in it are looked at, and
// unless o.Quick their commands are run. The error is the context's, or a
// failure to use a temporary folder.
func Run(ctx context.Context, m *pipeline.Manifest, o Options) (*Report, error) {
	c := check{Options: o, m: m, Report: &Report{
		Run: compare.Identify(m), Stages: len(m.Order),
		Faults: []Fault{}, Differences: []Difference{}, Failures: []Failure{}, Notes: []string{},
	}}
	c.succeeded = slices.DeleteFunc(slices.Clone(m.Order), func(id string) bool { return !m.Stages[id].Succeeded() })
	c.Succeeded = len(c.succeeded)
	c.files(ctx)
	src := c.locate()
	c.ConfigDir = src.Dir
	c.sources(ctx, src)
	if ctx.Err() == nil && c.Succeeded > 0 { // to the engine, no targets means all
		if err := c.recompute(ctx, src); err != nil {
			return nil, err
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	switch {
	case len(c.Faults)+len(c.Differences) > 0:
		c.Verdict = Different
	case len(c.Failures) > 0:
		c.Verdict = Failed
	case !c.finished():
		c.Verdict = Incomplete
	case o.Quick:
		c.Verdict = Intact
	default:
		c.Verdict = Verified
	}
	return c.Report, nil
}

func (r *Report) finished() bool {
	return r.Run.Status == pipeline.Done && r.Succeeded == r.Stages && r.Stages > 0
}

func (r *Report) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); len(r.Notes) == 0 || r.Notes[len(r.Notes)-1] != text { // as in a sweep
		r.Notes = append(r.Notes, text)
	}
}
