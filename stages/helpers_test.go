package stages_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
	"knoxflow/stages"
)

// An outcome is what became of a config.
type outcome struct {
	*pipeline.Manifest // nil if it was refused
	t                  *testing.T
	errors             string // of loading it, or of its stages
}

// files maps names to contents.
type files map[string]string

// try runs a config, given without its "stages:" line, beside some files.
func try(t *testing.T, stagesYAML string, beside files) outcome {
	t.Helper()
	dir := t.TempDir()
	for name, text := range beside {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	text := "stages:" + strings.ReplaceAll(stagesYAML, "\t", "  ")
	return trySource(t, spec.Source{File: "test.yaml", Text: []byte(text), Dir: dir}, 0)
}

func trySource(t *testing.T, src spec.Source, workers int) outcome {
	t.Helper()
	p, err := pipeline.Load(src, stages.Types())
	if err != nil {
		return outcome{t: t, errors: err.Error()}
	}
	m, err := p.Run(t.Context(), pipeline.Options{Cache: store.Open(t.TempDir()), Out: t.TempDir(), Workers: workers, KeepGoing: true})
	if err != nil && !errors.Is(err, pipeline.ErrStageFailed) && !errors.Is(err, pipeline.ErrUnexpected) {
		t.Fatal(err)
	}
	o := outcome{Manifest: m, t: t}
	for _, id := range m.Order {
		o.errors += m.Stages[id].Error
	}
	return o
}

func (o outcome) mustSucceed() outcome {
	o.t.Helper()
	if o.errors != "" {
		o.t.Fatal(o.errors)
	}
	return o
}

// value returns a field of a summary.
func (o outcome) value(stage, field string) any {
	o.t.Helper()
	summary, err := o.Summary(stage)
	if err != nil {
		o.t.Fatal(err)
	}
	v, ok := summary.Get(field)
	if !ok {
		o.t.Fatalf("the summary of %s has no %s: %v", stage, field, summary)
	}
	return v
}

func (o outcome) number(stage, field string) float64 {
	o.t.Helper()
	n, _ := o.value(stage, field).(json.Number)
	v, err := n.Float64()
	if err != nil {
		o.t.Fatalf("%s of %s is %v", field, stage, o.value(stage, field))
	}
	return v
}

func (o outcome) warnings(stage string) string { return strings.Join(o.Stages[stage].Warnings, "\n") }

func needsUnixTools(t *testing.T) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("its exec stages use sh and cp")
	}
}

// read returns the contents of an output.
func (o outcome) read(stage, port string) string {
	o.t.Helper()
	data, err := os.ReadFile(o.Path(stage, port))
	if err != nil {
		o.t.Fatal(err)
	}
	return string(data)
}

func (o outcome) table(stage, port string) arrow.Record {
	o.t.Helper()
	table, err := artifact.ReadTable(o.t.Context(), strings.NewReader(o.read(stage, port)))
	if err != nil {
		o.t.Fatal(err)
	}
	return table
}
