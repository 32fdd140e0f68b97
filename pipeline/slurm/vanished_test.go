package slurm

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"knoxflow/pipeline"
)

func TestAJobThatVanishedIsJudgedByWhatItLeft(t *testing.T) {
	const killed = "slurmstepd-n1: error: *** JOB 1 ON n1 CANCELLED AT 2026-01-31T13:32:53 "
	for _, c := range []struct {
		output, account, want string
		jobs                  int
	}{
		{killed + "DUE TO TIME LIMIT ***\nexit status 130\n", "", "its job reached its time limit", 1},
		{"exit status 137\nslurmstepd: error: Detected 1 oom-kill event(s) in StepId=1.batch.\n", "", "ran out of memory", 1},
		{"slurmstepd: error: Exceeded job memory limit\n" + killed + "***\n", "", "ran out of memory", 1},
		{"exit status 126\n", "", "the worker could not start, and left with status 126", 1},
		{killed + "DUE TO PREEMPTION ***\n", "", "lost 4 times (last: PREEMPTED)", 4},
		{"exit status 137\n", "", "lost 4 times (last: killed by signal 9)", 4},
		{"", timedOut, "its job reached its time limit", 1},
		{"", outOfMemory, "ran out of memory", 1},
		{"", "RUNNING", "lost 12 times (last: it left the queue)", 12},
	} {
		f := newFake(t)
		start := f.now
		f.fate = func(j *fakeJob) bool { f.output(j, c.output); j.job = job{}; return true }
		if c.account != "" {
			f.accounted = func(*fakeJob) job {
				if f.now.Sub(start) < 10*time.Second { // the database is behind
					return job{state: "RUNNING"}
				}
				return job{state: c.account}
			}
		}
		m, err := f.try(t.Context(), "stages: {a: {uses: say}}")
		contains(t, []any{err, m.Stages["a"].Error}, c.want)
		equal(t, len(f.jobs), c.jobs)
	}
}

func TestLossesDoNotFailARunThatMakesProgress(t *testing.T) {
	f := newFake(t)
	f.fate = func(j *fakeJob) bool { // each job is lost in its second instance
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		before := len(f.ran)
		f.during = func(string) {
			if len(f.ran) == before+2 {
				cancel()
			}
		}
		f.work(ctx, j)
		j.job = job{}
		return true
	}
	m := f.run("stages: {a: {uses: say, matrix: {i: {range: 8}}, with: {text: a$(i)}}}")
	equal(t, []any{statuses(m), strings.Count(strings.Join(f.notices, "\n"), "was lost")}, []any{all("ran"), 7})
}

func TestANewCheckpointIsProgress(t *testing.T) {
	for end, want := range map[job]error{{state: "PREEMPTED"}: nil, {state: failed, signal: 9}: pipeline.ErrStageFailed} {
		f := newFake(t)
		f.fate = func(j *fakeJob) bool {
			if len(f.jobs) > 6 {
				return false
			}
			path := j.folder.path(logsFolder, "0.0.attempts", "checkpoint", "epoch")
			must(t, os.MkdirAll(filepath.Dir(path), 0o777))
			must(t, os.WriteFile(path, nil, 0o666))
			must(t, os.Chtimes(path, f.now, f.now))
			j.job = end
			return true
		}
		_, err := f.try(t.Context(), "stages: {a: {uses: say}}")
		equal(t, err, want)
	}
}
