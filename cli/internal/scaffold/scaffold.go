// Package scaffold writes a first pipeline for a user's own event files.
//
// It finds out what the files hold by running a real ingest stage on each, so
// the pipeline that it writes reads them exactly as was reported.
package scaffold

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// A Request says what to write a pipeline for.
type Request struct {
	Files  []string // one or two
	With   []string // ingest settings: KEY=VALUE for all files, a.KEY=VALUE or b.KEY=VALUE for one
	Config string   // the path that the pipeline will have
	Types  []*pipeline.Type
}

// A Sample is what one file turned out to hold.
type Sample struct {
	Stage, File string
	Summary     artifact.Summary
	Warnings    []string
	Events      *dataset.Events

	with map[string]string // ingest's parameters, as YAML
}

// Write inspects the files, and returns the text of a valid pipeline: a Knox
// test within one file, or between two.
func Write(ctx context.Context, r Request) (text []byte, samples []*Sample, err error) {
	for i, file := range r.Files {
		samples = append(samples, &Sample{Stage: string("ab"[i]), File: file, with: map[string]string{"path": quote(r.pathOf(file))}})
	}
	if err := r.applySettings(samples); err != nil {
		return nil, nil, err
	}
	for _, s := range samples {
		if err := r.inspect(ctx, s); err != nil {
			return nil, nil, err
		}
	}
	if err := checkSamples(samples); err != nil {
		return nil, samples, err
	}
	text, err = render(samples)
	if err == nil {
		_, err = r.load(text)
	}
	return text, samples, err
}

// pathOf returns a file's path as the config must give it.
func (r Request) pathOf(file string) string {
	if strings.Contains(file, "://") || filepath.IsAbs(file) {
		return file
	}
	dir, errDir := filepath.Abs(filepath.Dir(r.Config))
	path, errPath := filepath.Abs(file)
	if rel, err := filepath.Rel(dir, path); errors.Join(errDir, errPath, err) == nil {
		path = rel
	}
	return filepath.ToSlash(path)
}

func (r Request) applySettings(samples []*Sample) error {
	for _, setting := range r.With {
		key, value, ok := strings.Cut(setting, "=")
		targets := samples
		if stage, rest, one := strings.Cut(key, "."); one {
			i := slices.IndexFunc(samples, func(s *Sample) bool { return s.Stage == stage })
			key, ok, targets = rest, ok && i >= 0, samples[max(i, 0):i+1]
		}
		if !ok || spec.CheckName(key) != nil || strings.ContainsAny(value, "\r\n") {
			return fmt.Errorf("--with %q is not KEY=VALUE, or a.KEY=VALUE or b.KEY=VALUE for the first or second file", setting)
		}
		if !strings.HasPrefix(value, "[") && !strings.HasPrefix(value, "{") {
			if key == "places" { // given from the working folder, as the files are
				value = r.pathOf(value)
			}
			value = quote(value)
		}
		for _, s := range targets {
			s.with[key] = value
		}
	}
	return nil
}

// load leaves out the positions, which are in a text that the user has not seen.
func (r Request) load(text []byte) (*pipeline.Pipeline, error) {
	p, err := pipeline.Load(spec.Source{File: r.Config, Text: text, Dir: filepath.Dir(r.Config), WorkDir: "."}, r.Types)
	if faults, ok := errors.AsType[spec.Errors](err); ok {
		var lines []string
		for _, fault := range faults {
			lines = append(lines, fault.Message)
		}
		return nil, withAdvice(strings.Join(lines, "\n"))
	}
	return p, err
}

func withAdvice(message string) error {
	return fmt.Errorf("%s\n(To `runner init`, give a setting as --with KEY=VALUE.)", message)
}

// inspect runs the sample's ingest stage in a folder that it then removes.
func (r Request) inspect(ctx context.Context, s *Sample) (err error) {
	p, err := r.load([]byte("stages:\n" + s.stageYAML()))
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "knoxflow-init")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	m, err := p.Run(ctx, pipeline.Options{Cache: store.Open(filepath.Join(dir, "cache")), Out: filepath.Join(dir, "run")})
	if errors.Is(err, pipeline.ErrStageFailed) {
		_, message, _ := strings.Cut(m.Stages[s.Stage].Error, fmt.Sprintf("stage %q: ", s.Stage))
		return withAdvice(message)
	} else if err != nil {
		return err
	}
	s.Warnings = m.Stages[s.Stage].Warnings
	s.Summary, err = m.Summary(s.Stage)
	if err != nil {
		return err
	}
	f, err := os.Open(m.Path(s.Stage, "events"))
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	table, err := artifact.ReadTable(ctx, f)
	if err != nil {
		return err
	}
	s.Events, err = dataset.ReadEvents(ctx, table)
	s.nameColumns()
	return err
}

// Columns returns the names of the columns that gave the places and the times.
func (s *Sample) Columns() (places, times []string) {
	x, _ := s.Summary.Get("x_column")
	y, _ := s.Summary.Get("y_column")
	t, _ := s.Summary.Get("t_columns")
	names, _ := t.([]any)
	for _, name := range names {
		times = append(times, fmt.Sprint(name))
	}
	return slices.Compact(slices.DeleteFunc([]string{fmt.Sprint(x), fmt.Sprint(y)}, func(name string) bool { return name == "" })), times
}

// nameColumns writes down what was found, so that a later download with more
// columns is still read the same way.
func (s *Sample) nameColumns() {
	places, times := s.Columns()
	found := map[string]string{}
	for i, name := range places {
		found[string("xy"[i])] = quote(name)
	}
	for i, name := range times {
		times[i] = quote(name)
	}
	found["t"] = strings.Join(times, ", ")
	if len(times) > 1 {
		found["t"] = "[" + found["t"] + "]"
	}
	// Once named, columns such as col3 are no longer judged by their values.
	if len(places) == 2 && s.Events != nil && s.Events.Geographic && s.guessedDegrees() {
		found["coordinates"] = dataset.LonLat
	}
	maps.Copy(found, s.with)
	s.with = found
}

func (s *Sample) guessedDegrees() bool {
	return slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.Contains(w, "as longitude and latitude by their values") })
}

// Mismatches says how two samples differ in what they cover.
func Mismatches(samples []*Sample) []dataset.Mismatch {
	if len(samples) < 2 {
		return nil
	}
	return dataset.Mismatches(samples[0].Events, samples[1].Events)
}

func checkSamples(samples []*Sample) error {
	for _, s := range samples {
		if s.Events.Coordinates == dataset.None {
			return fmt.Errorf("%s was read without places, and --from writes a Knox test, which needs them; for times alone, see `runner stages independence`", s.File)
		}
		if s.Events.Len() < 2 {
			return fmt.Errorf("%s gives %d events, and a test needs at least two", s.File, s.Events.Len())
		}
	}
	a, b := samples[0], samples[len(samples)-1]
	if ta, tb := a.Events.Window.T, b.Events.Window.T; a.Events.Calendar == b.Events.Calendar && (ta.Hi < tb.Lo || tb.Hi < ta.Lo) {
		return fmt.Errorf("the periods of %s and %s do not overlap, so they cannot be tested against each other; if they are parts of one data set, give one glob in quotes", a.File, b.File)
	}
	return nil
}
