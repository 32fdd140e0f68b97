//go:build integration && unix

package integration

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"knoxflow/pipeline"
)

// study is the pipeline that the durability tests disturb. It writes every kind
// of output, and spends much of its time on files, where the risks are.
const study = `
name: study
seed: 7
params: {trials: 6}
stages:
  a: {uses: simulate, with: &hawkes {model: hawkes, mu: 60, theta: 0.75, omega: 100, sigma: 0.01}}
  b: {uses: simulate, with: *hawkes, matrix: {trial: {range: $(trials)}}}
  random: {uses: permute, in: {events: b}, with: {method: random, count: 19}}
  test: {uses: knox, in: {a: a, b: b, permutations: random}, with: {delta: 0.1, tau: 0.1}}
  table: {uses: collect, in: {from: test}}
  tensors: {uses: rasterize, in: {events: a}, with: {step: 0.04}}
  script:
    uses: exec
    in: {table: table}
    with: {command: [cp, $(in.table), copy.parquet], outputs: {copy: copy.parquet}}
`

// newStudy returns a new folder that holds study.yaml.
func newStudy(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	write(t, dir, "study.yaml", study)
	return dir
}

// runStudy runs the study into dir/run with the cache dir/cache, unless flags
// say otherwise, and returns all it printed.
func runStudy(t *testing.T, dir string, flags ...string) string {
	t.Helper()
	return run(t, dir, runner, studyArgs(flags...)...)
}

func studyArgs(flags ...string) []string {
	return append([]string{"run", "study.yaml", "--cache", "cache", "--out", "run"}, flags...)
}

// cleanResults returns what an undisturbed run of the study gives.
func cleanResults(t *testing.T) contents {
	t.Helper()
	dir := newStudy(t)
	runStudy(t, dir)
	return results(t, filepath.Join(dir, "run"))
}

// contents maps the files under a folder to their digests.
type contents map[string]string

func contentsOf(t *testing.T, dir string) contents {
	t.Helper()
	found, tree := contents{}, os.DirFS(dir)
	must(t, fs.WalkDir(tree, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if target, err := fs.ReadLink(tree, path); err == nil {
			found[path] = "a link to " + target
			return nil
		}
		data, err := fs.ReadFile(tree, path)
		found[path] = fmt.Sprintf("%x", sha256.Sum256(data))
		return err
	}))
	return found
}

// results returns every file of a finished run, hidden ones too, but those that
// record its times or earlier runs. It requires the manifest's digests to be those of the files.
func results(t *testing.T, dir string) contents {
	t.Helper()
	m, found := manifest(t, dir), contentsOf(t, dir)
	if m.Status != pipeline.Done {
		t.Fatalf("the run in %s is %s", dir, m.Status)
	}
	for id, stage := range m.Stages {
		for port, digest := range stage.Outputs {
			if found[stage.Files[port]] != digest.String() {
				t.Fatalf("%s.%s is not what the manifest says", id, port)
			}
		}
	}
	delete(found, "manifest.json")
	delete(found, "report.html")
	delete(found, "figures/run-history.png")
	delete(found, "figures/run-history.svg")
	return found
}

func (want contents) require(t *testing.T, got contents) {
	t.Helper()
	all := maps.Clone(want)
	maps.Copy(all, got)
	for _, path := range slices.Sorted(maps.Keys(all)) {
		if got[path] != want[path] {
			t.Fatalf("%s has the digest %q, want %q", path, got[path], want[path])
		}
	}
}

func manifest(t *testing.T, dir ...string) *pipeline.Manifest {
	t.Helper()
	m, err := pipeline.ReadManifest(filepath.Join(dir...))
	must(t, err)
	return m
}

// requireSoundCache requires dir/cache to serve the whole study, without a warning.
func requireSoundCache(t *testing.T, dir string, want contents) {
	t.Helper()
	if out := runStudy(t, dir); strings.Contains(out, "cache:") || strings.Contains(out, "damaged") {
		t.Fatalf("the cache is still at fault:\n%s", out)
	}
	for id, stage := range manifest(t, dir, "run").Stages {
		if stage.Status != pipeline.Cached {
			t.Fatalf("%s %s, because %q", id, stage.Status, stage.Reasons)
		}
	}
	want.require(t, results(t, filepath.Join(dir, "run")))
}

// refused runs cmd, and requires an exit status and some words in what it prints.
func refused(t *testing.T, cmd *exec.Cmd, status int, words string) {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if exit := new(exec.ExitError); !errors.As(err, &exit) || exit.ExitCode() != status || !strings.Contains(string(out), words) {
		t.Fatalf("want status %d and %q, got %v\n%s", status, words, err, out)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
