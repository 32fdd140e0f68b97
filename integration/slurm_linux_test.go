//go:build integration

package integration

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// KNOXFLOW_CALIBRATION sets the size; "trials=400" is the config's own.
func TestSlurmGivesTheBytesOfALocalCalibration(t *testing.T) {
	s := newSlurmSite(t)
	args := []string{filepath.Join(root, "configs", "calibration.yaml")}
	for setting := range strings.FieldsSeq(cmp.Or(os.Getenv("KNOXFLOW_CALIBRATION"), "trials=40 count=9")) {
		args = append(args, "--set", setting)
	}
	run(t, s.dir, runner, append([]string{"run", "--no-report", "--out", "local"}, args...)...)
	if nodes := s.sameAs("local", s.start(runner, append(args, "--cache", "both")...).end(0)); nodes != "n1 n2" {
		t.Errorf("it ran on %q", nodes)
	}
	r := s.start(runner, append(args, "--cache", "killed")...)
	s.killNode("n2", "sop")
	s.sameAs("local", r.end(0, "was lost (NODE_FAIL); submitting it again"))
	t.Log(r.out)
}

func TestSlurmShardsAPermute(t *testing.T) {
	s := newSlurmSite(t)
	const cache = `a b'"$(touch x);%j\*`
	write(t, s.dir, "p.yaml", `
params: {queue: both}
stages:
  events: {uses: simulate, with: {model: hawkes, mu: 20, theta: 0.5, omega: 100, sigma: 0.01}}
  sop: {uses: permute, in: {events: events}, with: {count: 227}}
  random:
    uses: permute
    in: {events: events}
    with: {method: random, count: 50}
    resources: {cpus: 2, memory: 300MiB, time: 90s, partition: $(queue)}
`)
	run(t, s.dir, runner, "run", "p.yaml", "--no-report", "--out", "local")
	r := s.start(runner, "p.yaml", "--cache", cache, "--set", "queue=second")
	s.sameAs("local", r.end(0, "submitting 23 jobs")) // 1, then 9+9+1 with arrays of up to 8, and 2+1
	_, name, _ := strings.Cut(r.out.String(), "jobs named ")
	asked := s.queue("--states=all", "--name="+strings.Fields(name)[0], "--partition=second", "--format=%c,%m,%l,%N")
	if want := slices.Repeat([]string{"2,300M,2:00,n2"}, 3); !slices.Equal(asked, want) {
		t.Errorf("got %q, want %q", asked, want)
	}
	if out := run(t, s.dir, runner, "run", "p.yaml", "--no-report", "--cache", cache); !strings.Contains(out, "3 cached") {
		t.Error(out)
	}
}

// gatedSweep notes each start in the file "starts". Instances from 2 on wait for
// the file "go".
const gatedSweep = `
params: {here: }
stages:
  step:
    uses: exec
    matrix: {i: {range: 8}}
    resources: {cpus: 1}
    with:
      command: [sh, -c, 'echo $1 >>"$0/starts"; while [ $1 -ge 2 ] && [ -d "$0" ] && [ ! -e "$0/go" ]; do sleep 0.1; done; echo "{\"n\": $1}" >s.json', $(here), $(i)]
      outputs: {summary: s.json}
  table: {uses: collect, in: {from: step}}
`

func (s slurmSite) startGated(program string, args ...string) slurmRun {
	write(s.T, s.dir, "p.yaml", gatedSweep)
	r := s.start(program, append(args, "p.yaml", "--set", "here="+s.dir)...)
	s.await("two jobs to end and four to run", func() bool { return len(s.lines("starts")) >= 6 })
	return r
}

func TestSlurmSubmitterKilledAndStartedAgain(t *testing.T) {
	s := newSlurmSite(t)
	first := s.startGated(runner)
	queued := s.queue("--format=%i", "--sort=i", "--states=pending,running")
	must(t, first.cmd.Process.Kill())
	first.end(-1)

	second := s.start(runner, "p.yaml", "--set", "here="+s.dir)
	s.await("the second submitter", func() bool {
		return strings.Contains(run(t, s.dir, runner, "gc", "--dry-run", "--json"), `"live_runs": 5`)
	})
	write(t, s.dir, "go", "")
	m := second.end(0, "carrying on with", "9 ran")
	if got := fmt.Sprint(s.lines("starts")); got != "[0 1 2 3 4 5 6 7]" {
		t.Errorf("these started: %s", got)
	}
	for _, id := range []string{"step[i=2]", "step[i=7]", "table"} {
		if job := strings.Fields(m.Stages[id].Job)[0]; !slices.Contains(queued, job) {
			t.Errorf("%s ran in job %s, which is none of %q", id, job, queued)
		}
	}
}

func TestSlurmInterrupted(t *testing.T) {
	s := newSlurmSite(t)
	r := s.startGated(runner)
	must(t, r.cmd.Process.Signal(os.Interrupt))
	r.end(130, "interrupted")
	if left := s.queue("--format=%i", "--states=pending,running"); len(left) > 0 {
		t.Errorf("jobs are left: %q", left)
	}
	write(t, s.dir, "go", "")
	s.start(runner, "p.yaml", "--set", "here="+s.dir).end(0, "2 cached, 7 ran")
}

func TestSlurmRunOutlastsWhatHappensAroundIt(t *testing.T) {
	s := newSlurmSite(t)
	const secret = "a-secret-that-no-file-may-hold"
	t.Setenv("AWS_SECRET_ACCESS_KEY", secret)
	t.Setenv("SQUEUE_PARTITION", "second")
	program, remote := filepath.Join(t.TempDir(), "runner"), t.TempDir()
	run(t, s.dir, "cp", runner, program)
	r := s.startGated(program, "--remote", remote)
	must(t, os.Unsetenv("SQUEUE_PARTITION"))

	must(t, os.Remove(program))
	run(t, s.dir, runner, "gc", "--max-size", "0")
	run(t, s.dir, "scancel", s.queue("--format=%i", "--states=running", "--sort=-i")[0])
	must(t, filepath.WalkDir(s.dir, func(path string, _ fs.DirEntry, _ error) error {
		if data, _ := os.ReadFile(path); strings.Contains(string(data), secret) {
			t.Errorf("%s holds the secret", path)
		}
		return nil
	}))
	s.await("the cancelled job's place to be taken", func() bool { return len(s.lines("starts")) == 7 })
	write(t, s.dir, "go", "")
	r.end(0, "was lost (CANCELLED)", "9 ran")
	if starts := s.lines("starts"); len(starts) != 9 {
		t.Errorf("these started: %q", starts)
	}
	s.start(runner, "p.yaml", "--set", "here="+s.dir, "--remote", remote, "--cache", "empty").end(0, "9 cached")
}

func TestSlurmFailures(t *testing.T) {
	s := newSlurmSite(t)
	write(t, s.dir, "p.yaml", `
params: {queue: both}
stages:
  broken: {uses: exec, with: {command: [sh, -c, 'echo what went wrong; exit 4']}}
  events: {uses: simulate, with: {model: poisson, mu: 20}, resources: {partition: $(queue)}}
  many: {uses: check, in: {from: events}, with: {expect: {events: {min: 1000}}}}
`)
	s.start(runner, "p.yaml", "many", "--set", "queue=nowhere").end(1, `stage "events": Slurm refused 1 job`, "invalid partition")
	s.start(runner, "p.yaml", "--keep-going").end(1, "what went wrong", "in Slurm job", "2 failed, 1 ran")
	if got := fmt.Sprint(s.lines("out/broken/log.txt")); got != "[went what wrong]" {
		t.Errorf("the log has %s", got)
	}
	s.start(runner, "p.yaml", "many", "--force", "events").end(3, "p.yaml:6:", "1 ran, 1 failed")
}

// The submitter has a private mount, as a login node has a disk of its own.
func TestSlurmCacheThatTheNodesCannotSee(t *testing.T) {
	s := newSlurmSite(t)
	if os.Getuid() != 0 {
		t.Skip("needs root")
	}
	write(t, s.dir, "p.yaml", "stages: {events: {uses: simulate, with: {model: poisson, mu: 20}}}")
	out, _ := command(t, s.dir, "unshare", "--mount", "sh", "-c", `mkdir own && mount -t tmpfs tmpfs own && "$0" run p.yaml --executor slurm --cache own`, runner).CombinedOutput()
	if !strings.Contains(string(out), "cannot see the cache "+filepath.Join(s.dir, "own")) {
		t.Errorf("got %s", out)
	}
}

func TestSlurmWithStageTypesOfOnesOwn(t *testing.T) {
	s := newSlurmSite(t)
	run(t, root, "go", "build", "-o", filepath.Join(s.dir, "own"), "./integration/testdata/slurm_own")
	write(t, s.dir, "p.yaml", "stages: {s: {uses: square, matrix: {n: [12, 13, 14]}, with: {n: $(n)}}}")
	out := run(t, s.dir, "./own", "p.yaml")
	for _, want := range []string{"s[n=12] ran 144", "its job crashed, with exit status 1", "an unlucky number", "s[n=14] ran 196"} {
		if !strings.Contains(out, want) {
			t.Errorf("want %q in\n%s", want, out)
		}
	}
}

func TestSlurmGivesTheBytesOfEveryStageType(t *testing.T) {
	t.Parallel()
	s := newOwnCluster(t, 10, "MinJobAge=2")
	config := filepath.Join(root, "stages", "testdata", "pinned.yaml")
	run(t, s.dir, runner, "run", config, "--no-report", "--out", "local", "--cache", "own")
	s.sameBytes("local", s.start(runner, config, "--cache", "cache").end(0))
}
