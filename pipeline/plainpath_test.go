package pipeline_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"knoxflow/pipeline"
)

func TestPlainPathsLeadToTheFiles(t *testing.T) {
	b := newBench(t)
	b.Out = filepath.Join(b.dir, "out")
	for range 2 {
		m := b.run(`stages: {a: {uses: text, with: {text: $(x)}, matrix: {x: [p, P, "p=1", "p*1", "[p]", ../p]}}}`)
		b.equal(m.Stages["a[x=p]"].Paths["out"], "a/out/x-p.txt")
		twice, err := filepath.Glob(filepath.Join(m.Dir, "*", "*", "out.txt"))
		b.must(err)
		b.equal(twice, "[]")
		for _, r := range m.Stages {
			b.equal(strings.ContainsAny(r.Paths["out"], `[]=*?{}" `), false)
			b.equal(b.read(filepath.Join(m.Dir, r.Paths["out"])), r.Matrix["x"])
		}
	}
	b.run("stages: {z: {uses: text}}")
	left, err := os.ReadDir(b.Out)
	b.must(err)
	b.equal(left, "[- manifest.json d z/]")
}

func TestAFailedRunIsNotCalledComplete(t *testing.T) {
	b := newBench(t)
	b.hooks["fail"] = func(context.Context, *pipeline.Env) error { return errors.New("no") }
	b.Attach = func(context.Context, *pipeline.Manifest) (map[string][]byte, error) {
		return nil, errors.New("no room")
	}
	m, _ := b.try("stages: {a: {uses: hook, with: {do: fail}}}")
	b.equal([]any{m.Status, m.Warnings}, "[failed [there is no report: no room]]")
}
