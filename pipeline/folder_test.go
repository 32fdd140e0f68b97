package pipeline_test

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"knoxflow/pipeline"
)

func TestOutReplacesOnlyItsOwnFiles(t *testing.T) {
	b := newBench(t)
	b.Out = filepath.Join(b.dir, "out")
	b.run(chain)
	b.write("out/b/notes.md", "mine")
	b.run("stages: {z: {uses: text}}")
	left, err := fs.Glob(os.DirFS(b.Out), "*/*")
	b.must(err)
	b.equal(left, "[b/notes.md z/out.txt z/summary.json]")
}

func TestOutRefusals(t *testing.T) {
	for _, c := range []struct{ file, text, want string }{
		{"thesis.tex", "mine", "neither empty nor the folder of an earlier run"},
		{"manifest.json", `{"name": "an app"}`, "is not a run's manifest"},
		{"manifest.json", `{"knoxflow_manifest": 2}`, "upgrade runner"},
		{"manifest.json", `{"knoxflow_manifest": 1, "order": ["a"], "stages": {"a": {"files": {"out": "../x"}}}}`, "outside the run folder"},
	} {
		b := newBench(t)
		b.Out = filepath.Join(b.dir, "out")
		b.write(filepath.Join(b.Out, c.file), c.text)
		_, err := b.try(chain)
		b.contains(err, c.want)
		b.equal(b.read(filepath.Join(b.Out, c.file)), c.text)
	}
}

func TestOutKeepsASource(t *testing.T) {
	b := newBench(t)
	b.Out = filepath.Join(b.dir, "out")
	m := b.run(chain)
	_, err := b.try("stages: {z: {uses: text, with: {path: out/a/out.txt}}}")
	b.contains(err, "would replace")
	b.equal(b.read(m.Path("a", "out")), "hi")
}

func TestOutTakesOneRunAtATime(t *testing.T) {
	b := newBench(t)
	b.Out = filepath.Join(b.dir, "out")
	second := b.load(chain)
	b.hooks["it"] = func(ctx context.Context, env *pipeline.Env) error {
		_, err := second.Run(ctx, b.Options)
		return emit(env, fmt.Sprint(err))
	}
	b.contains(b.read(b.run(middle).Path("b", "out")), "another run is writing")
}

func TestManifestRoundTrip(t *testing.T) {
	b := newBench(t)
	m := b.run(sweep, "xs=[r]", "seed=7")
	read, err := pipeline.ReadManifest(m.Dir)
	b.must(err)
	want, err := json.Marshal(m)
	b.must(err)
	got, err := json.Marshal(read)
	b.must(err)
	b.equal(string(got), string(want))
	b.contains(string(m.Config), `"matrix":{"x":["r"]}`)
	for id, r := range read.Stages {
		b.equal(len(r.Outputs), 2)
		for port, digest := range r.Outputs {
			b.equal(fmt.Sprintf("%x", sha256.Sum256([]byte(b.read(read.Path(id, port))))), digest)
		}
	}
	summary, err := read.Summary("a[x=r]")
	b.must(err)
	b.equal(summary, "[{count 1}]")

	// The manifest is enough to load the same pipeline again.
	b.equal(filepath.Join(read.Dir, read.Source.Dir), b.dir)
	b.equal(b.plan(read.Text, read.Source.Set...), "")
}
