package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

const chain = `stages:
  a: {uses: say, matrix: {i: [0, 1, 2, 3]}, with: {text: a$(i)}, resources: {cpus: 1}}
  b: {uses: say, in: {x: a}, with: {text: b$(i)}}
`

const once = "a0 a1 a2 a3 b0 b1 b2 b3"

func all(status string) string { return strings.TrimSpace(strings.Repeat(status+" ", 8)) }

func (f *fake) jobFolders() []string {
	found, _ := filepath.Glob(filepath.Join(f.Cache.Dir(), "slurm", "*-*"))
	return found
}

func TestARunIsRecordedAsALocalOneIs(t *testing.T) {
	f := newFake(t)
	m := f.run(chain)
	equal(t, statuses(m), all("ran"))
	equal(t, f.sorted(), once)
	equal(t, len(f.jobs), 5)
	r := m.Stages["b[i=1]"]
	equal(t, []any{r.Job, r.Reasons, r.Seconds > 0, len(r.Logs)}, "[3 [it has not run before] true 1]")
	equal(t, f.jobFolders(), "[]")
	sameAsLocal(t, chain, m)

	equal(t, statuses(f.run(strings.Replace(chain, "cpus: 1", "memory: 1GB", 1))), all("cached"))
	equal(t, len(f.jobs), 5)

	f.ran, f.Force = nil, []string{"a[i=2]"}
	m = f.run(chain)
	equal(t, statuses(m), "cached cached ran cached cached cached cached cached")
	equal(t, []any{f.ran, m.Stages["a[i=2]"].Reasons}, "[[a2] [it is forced]]")
}

func TestShardsDoEachReplicateOnce(t *testing.T) {
	const config = "stages: {p: {uses: say, with: {text: p, count: 103}}}"
	f := newFake(t)
	ctx, interrupt := context.WithCancel(t.Context())
	f.fate = func(*fakeJob) bool {
		if len(f.ran) > 130 {
			interrupt()
		}
		return ctx.Err() != nil
	}
	m, err := f.try(ctx, config)
	equal(t, []any{err, m.Status}, "[context canceled interrupted]")
	equal(t, slices.ContainsFunc(f.jobs, func(j *fakeJob) bool { return j.active() }), false)

	f.fate = nil
	m = f.run(config)
	equal(t, []any{statuses(m), len(f.ran), len(f.jobs)}, []any{"ran", 2*103 + 1, 2 * (4 + 4 + 1)})
	sameAsLocal(t, config, m)
}

func TestFailures(t *testing.T) {
	config := func(text string) string {
		return "stages:\n  a: {uses: say, matrix: {i: [x, " + text + ", y]}, with: {text: $(i)}}\n  b: {uses: say, in: {x: a}, with: {text: b$(i)}}\n"
	}
	for _, c := range []struct {
		text      string
		keepGoing bool
		err       error
		want      string
	}{
		{"fail", false, pipeline.ErrStageFailed, "ran failed skipped skipped skipped skipped"},
		{"fail", true, pipeline.ErrStageFailed, "ran failed ran ran skipped ran"},
		{"differ", false, pipeline.ErrUnexpected, "ran failed ran ran skipped ran"},
	} {
		f := newFake(t)
		f.KeepGoing = c.keepGoing
		m, err := f.try(t.Context(), config(c.text))
		equal(t, []any{err, statuses(m), len(f.jobs)}, []any{c.err, c.want, 2})
		id := "a[i=" + c.text + "]"
		contains(t, m.Stages[id].Error, "p.yaml:2:")
		contains(t, m.Stages[id].Error, `stage "`+id+`": as asked`)
		log, err := os.ReadFile(m.Path(id, "log"))
		equal(t, []any{string(log), err}, []any{"log of " + c.text, nil})
	}
}

func TestAJobIsRefusedMoreMemoryThanItHas(t *testing.T) {
	m, err := newFake(t).try(t.Context(), "stages: {a: {uses: say, with: {text: vast}}}")
	equal(t, err, pipeline.ErrStageFailed)
	contains(t, m.Stages["a"].Error, "lower text, or ask for more with resources: {memory: SIZE}")
}

func TestALostJobIsRetriedWithItsDependents(t *testing.T) {
	for _, end := range []job{{state: "NODE_FAIL"}, {state: "PREEMPTED"}, {}, {state: failed, signal: 9}} {
		most := resubmissions
		if end.state == "" { // it vanished before it started
			most += pardons
		}
		for _, times := range []int{most, most + 1} {
			f, lost := newFake(t), 0
			f.fate = func(j *fakeJob) bool {
				if j.task != 1 || lost == times {
					return false
				}
				lost, j.job = lost+1, end
				return true
			}
			m, err := f.try(t.Context(), chain)
			if times == most {
				equal(t, []any{err, statuses(m), f.sorted()}, []any{nil, all("ran"), once})
			} else {
				equal(t, err, pipeline.ErrStageFailed)
				contains(t, m.Stages["a[i=1]"].Error, fmt.Sprintf(`p.yaml:2:3: stage "a[i=1]": its job was lost %d times (last: %s`, times, end.fate()))
			}
			equal(t, strings.Count(strings.Join(f.notices, "\n"), "was lost"), most)
		}
	}
}

func TestAJobThatEndsInMidBatch(t *testing.T) {
	for want, end := range map[string]job{
		"crashed, with exit status 2": {state: failed, exit: 2},
		"ran out of memory":           {state: outOfMemory},
		"reached its time limit":      {state: timedOut},
	} {
		f := newFake(t)
		f.KeepGoing = true
		f.fate = func(j *fakeJob) bool {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			f.during = func(text string) {
				if text == "b2" {
					cancel()
				}
			}
			f.work(ctx, j)
			if ctx.Err() != nil { // it did not end in good order
				report, _ := os.ReadFile(j.folder.reportPath(j.task))
				must(t, os.WriteFile(j.folder.reportPath(j.task), report[:len(report)-1], 0o666))
				must(t, os.WriteFile(j.folder.logPath(j.task), []byte("last words\n"), 0o666))
				j.job = end
			}
			return true
		}
		m, _ := f.try(t.Context(), chain)
		equal(t, statuses(m), "ran ran ran ran ran ran failed ran")
		contains(t, m.Stages["b[i=2]"].Error, want)
		contains(t, m.Stages["b[i=2]"].Error, "4.log ends:\n    last words")
		// Only the time limit may be the fault of the instances before it.
		equal(t, strings.Count(f.sorted(), "b2") == 2, end.state == timedOut)
		logs, _ := filepath.Glob(filepath.Join(f.jobFolders()[0], "*"))
		equal(t, len(logs), 1)
	}
}

func TestARestartCarriesOn(t *testing.T) {
	for at := range 5 {
		f := newFake(t)
		f.run(chain)
		f.ran, f.jobs, f.Force = nil, nil, []string{"a", "b"} // so that the cache cannot help
		f.kill(chain, at)
		equal(t, []any{statuses(f.run(chain)), f.sorted(), len(f.jobs), f.jobFolders()}, []any{all("ran"), once, 5, "[]"})
	}
}

func TestARestartCancelsJobsThatWereNotWrittenDown(t *testing.T) {
	f := newFake(t)
	f.kill(chain, 0)
	must(t, os.WriteFile(f.jobs[0].folder.path(submittedFile), nil, 0o666))
	equal(t, []any{statuses(f.run(chain)), f.sorted(), f.jobs[4].state}, []any{all("ran"), once, "CANCELLED"})
}

func TestARestartBeginsAnewAfterGC(t *testing.T) {
	f := newFake(t)
	f.kill(chain, 2)
	_, err := f.Cache.GC(t.Context(), store.GCOptions{MaxSize: new(int64)})
	must(t, err)
	m := f.run(chain)
	sameAsLocal(t, chain, m)
}

func TestARestartByAnotherBuildBeginsAnew(t *testing.T) {
	f := newFake(t)
	f.kill(chain, 2)
	f.write("program", "another")
	m := f.run(chain)
	equal(t, []any{strings.Count(statuses(m), "cached"), f.sorted(), f.jobs[4].state}, []any{2, once, "CANCELLED"})
}

func TestTheSubmitterUsesTheRemote(t *testing.T) {
	remote := t.TempDir()
	run := func(targets ...string) (*fake, *pipeline.Manifest) {
		f := newFake(t)
		f.Remote, f.Targets = store.NewRemote(store.Folder{Dir: remote}, store.RemoteOptions{}), targets
		return f, f.run(chain)
	}
	_, first := run("a")
	f, _ := run("b[i=0]")
	equal(t, f.sorted(), "b0")

	damaged, _ := filepath.Glob(filepath.Join(remote, "*", "blobs", "*", first.Stages["a[i=1]"].Outputs["out"].String()))
	must(t, os.WriteFile(damaged[0], []byte("xxxx"), 0o666))
	f, m := run()
	equal(t, []any{f.sorted(), m.Stages["a[i=2]"].FromRemote, len(m.Warnings)}, "[a1 b1 b2 b3 true 1]")
	sameAsLocal(t, chain, m)

	f, m = run()
	equal(t, []any{statuses(m), len(f.jobs)}, []any{all("cached"), 0})
}

func TestGCSparesWhatTheJobsNeed(t *testing.T) {
	f := newFake(t)
	f.Targets = []string{"a[i=0]"}
	f.run(chain)
	f.Targets = nil
	f.fate = func(*fakeJob) bool {
		_, err := f.Cache.GC(t.Context(), store.GCOptions{MaxSize: new(int64)})
		must(t, err)
		return false
	}
	f.run(chain)
	equal(t, f.sorted(), once)
}

func TestASourceThatChangesWhileJobsWait(t *testing.T) {
	const config = "stages: {a: {uses: say, with: {text: a, path: in.txt}}}"
	f := newFake(t)
	f.write("in.txt", "old")
	f.fate = func(*fakeJob) bool { f.write("in.txt", "new"); return false }
	m, _ := f.try(t.Context(), config)
	contains(t, m.Stages["a"].Error, "has changed since the run began")
	equal(t, f.ran, "[]")

	f.kill(config, 0)
	f.write("in.txt", "newer")
	f.fate = func(j *fakeJob) bool { return j == f.jobs[1] } // the old job still waits
	equal(t, []any{statuses(f.run(config)), f.ran, f.jobs[1].state}, "[ran [a] CANCELLED]")
}

func TestTheSubmitterComputesNothing(t *testing.T) {
	f := newFake(t)
	f.fate = func(j *fakeJob) bool {
		f.work(t.Context(), j)
		if j.stage == "b" {
			must(t, os.RemoveAll(filepath.Join(f.Cache.Dir(), "v1", "blobs")))
		}
		return true
	}
	m, err := f.try(t.Context(), chain)
	equal(t, []any{err, f.sorted()}, []any{pipeline.ErrStageFailed, once})
	contains(t, m.Stages["a[i=0]"].Error, "its result is missing from the cache")

	f.fate = nil
	m = f.run(chain)
	equal(t, statuses(m), all("ran"))
	contains(t, m.Stages["a[i=0]"].Warnings, "its cached result could not be used")
}

func TestErrorsOfTheCluster(t *testing.T) {
	f := newFake(t)
	m, err := f.try(t.Context(), chain+"  c: {uses: say, resources: {partition: none}}\n")
	contains(t, err, `stage "c": Slurm refused 1 job: sbatch: error: invalid request`)
	equal(t, []any{errors.Is(err, pipeline.ErrExecutor), m.Status, f.ran, f.jobs[0].state}, "[true failed [] CANCELLED]")

	for exit, want := range map[int]string{exitUnseen: "the node n7 cannot see the cache " + f.Cache.Dir(), 126: "the worker could not start"} {
		f.fate = func(j *fakeJob) bool { j.job = job{state: failed, exit: exit, node: "n7"}; return true }
		_, err = f.try(t.Context(), chain)
		contains(t, err, want)
	}

	f.fate = func(*fakeJob) bool {
		f.fate = nil
		_, err := f.try(t.Context(), chain)
		contains(t, err, "another run of the same command")
		return false
	}
	f.run(chain)

	t.Setenv("PATH", t.TempDir())
	_, err = New(Options{})
	contains(t, err, "there is no sbatch on the PATH")
}
