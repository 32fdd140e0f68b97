package pipeline_test

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"knoxflow/pipeline"
)

const pruneConfig = `
name: p
stages:
  a: {uses: text, matrix: {i: [1, 2]}, with: {count: $(i)}}
  b: {uses: hook, with: {do: ok}}
`

// history makes n runs, oldest first, and returns their folders.
func (b *bench) history(n int) (dirs []string) {
	b.Helper()
	for range n {
		time.Sleep(time.Millisecond) // the precision of a run's start
		m, _ := b.try(pruneConfig)
		dirs = append(dirs, m.Dir)
	}
	return dirs
}

func (b *bench) prune(o pipeline.PruneOptions) map[string]pipeline.Pruned {
	b.Helper()
	o.Runs = b.Runs
	items, err := pipeline.Prune(b.Context(), o)
	b.must(err)
	byPath := map[string]pipeline.Pruned{}
	for _, item := range items {
		b.equal(item.Error, "")
		byPath[item.Path] = item
	}
	return byPath
}

func present(paths ...string) (there []bool) {
	for _, path := range paths {
		_, err := os.Lstat(path)
		there = append(there, err == nil)
	}
	return there
}

func (b *bench) backdate(dir string, age time.Duration) {
	b.Helper()
	then := time.Now().Add(-age)
	b.must(filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { return os.Chtimes(path, then, then) }))
}

func (b *bench) link(target, name string) {
	b.Helper()
	if err := os.Symlink(target, name); err != nil {
		b.Skip(err)
	}
}

var everyRun = pipeline.PruneOptions{Before: time.Now().AddDate(1, 0, 0)}

func TestPruneLimits(t *testing.T) {
	b := newBench(t)
	dirs := b.history(4)
	b.equal(len(b.prune(pipeline.PruneOptions{})), 0)
	b.equal(len(b.prune(pipeline.PruneOptions{KeepLast: 1, Before: time.Now().Add(-time.Hour)})), 0)
	foretold := b.prune(pipeline.PruneOptions{KeepLast: 2, DryRun: true})
	b.equal(present(dirs...), "[true true true true]")
	b.equal(b.prune(pipeline.PruneOptions{KeepLast: 2}), foretold)
	b.equal(present(dirs...), "[false false true true]")
}

func TestPruneKeepsLatestAndTheNewestSuccess(t *testing.T) {
	b := newBench(t)
	dirs := b.history(2)
	b.Targets = []string{"a"}
	dirs = append(dirs, b.history(2)...)
	b.Targets, b.Force = nil, []string{"b"}
	b.hooks["ok"] = func(context.Context, *pipeline.Env) error { return os.ErrInvalid }
	dirs = append(dirs, b.history(2)...)
	b.prune(everyRun)
	b.equal(present(dirs...), "[false true false true false true]")
}

func TestPruneRemovesOnlyWhatARunWrote(t *testing.T) {
	b := newBench(t)
	dirs := b.history(6)
	parent := filepath.Dir(dirs[0])
	notes, renamed, mine := filepath.Join(dirs[0], "b", "notes.txt"), filepath.Join(parent, "paper"), filepath.Join(parent, "mine", "x")
	b.write(notes, "keep")
	b.write(mine, "keep")
	b.must(os.Rename(dirs[1], renamed))
	b.link(filepath.Base(dirs[2]), filepath.Join(parent, "published"))
	movedRun, movedStage := filepath.Join(b.dir, "moved-run"), filepath.Join(b.dir, "moved-stage")
	for from, to := range map[string]string{dirs[3]: movedRun, filepath.Join(dirs[4], "b"): movedStage} {
		b.must(os.Rename(from, to))
		b.link(to, from)
	}
	items := b.prune(everyRun)
	b.equal(items[dirs[0]].Left, "[b/notes.txt]")
	b.equal(present(filepath.Join(dirs[0], "manifest.json"), notes, mine), "[false true true]")
	for _, dir := range []string{filepath.Join(renamed, "b"), filepath.Join(dirs[2], "b"), filepath.Join(movedRun, "b"), movedStage} {
		b.equal(b.read(filepath.Join(dir, "out.txt")), "ok")
	}
	b.link(b.Runs, b.Runs+"2")
	_, err := pipeline.Prune(b.Context(), pipeline.PruneOptions{Runs: b.Runs + "2/", KeepLast: 1})
	b.contains(err, "follows no links")
}

func TestPruneSparesALiveRun(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	b := newBench(t)
	b.hooks["ok"] = func(_ context.Context, env *pipeline.Env) error {
		work, err := env.TempDir()
		if err != nil {
			return err
		}
		b.backdate(b.Runs, 30*24*time.Hour)
		items := b.prune(pipeline.PruneOptions{Before: everyRun.Before, Scratch: true})
		b.equal(len(items), 1)
		for _, item := range items {
			b.contains(item.Kept, "live")
		}
		b.equal(present(work), "[true]")
		return emit(env, "ok")
	}
	b.Workers = 1
	b.run(pruneConfig)
}

func TestPruneScratch(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	b := newBench(t)
	dirs := b.history(2)
	var work []string
	for _, dir := range dirs { // as a kill leaves them
		file := filepath.Join(dir, "manifest.json")
		b.write(file, strings.Replace(b.read(file), `"done"`, `"running"`, 1))
		b.must(os.RemoveAll(filepath.Join(dir, "a"))) // plain paths come at the end
		work = append(work, filepath.Join(dir, ".knoxflow-scratch", "1", "x"))
	}
	b.write(filepath.Join(dirs[0], ".knoxflow-lock"), "") // the second has no lock to tell by
	work = append(work, filepath.Join(temp, "knoxflow-verify-1", "cache", "x"), filepath.Join(temp, "knoxflow-verify-2", "mine"))
	for _, file := range work {
		b.write(file, "x")
	}
	for _, step := range []struct {
		age    time.Duration
		dryRun bool
		want   string
	}{{time.Hour, true, "[true true true true]"}, {time.Hour, false, "[false true true true]"}, {8 * 24 * time.Hour, false, "[false false false true]"}} {
		b.backdate(b.Runs, step.age)
		b.backdate(temp, step.age)
		b.prune(pipeline.PruneOptions{Scratch: true, DryRun: step.dryRun})
		b.equal(present(work...), step.want)
	}
	b.equal(b.read(filepath.Join(dirs[0], "b", "out.txt")), "ok")
}
