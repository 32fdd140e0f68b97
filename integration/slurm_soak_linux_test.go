//go:build integration

package integration

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

// soakSweep has batches, shards, folders, a GPU, a sub-pipeline and fan-in. Its
// folds wait for the file "go", so that there are jobs to kill.
const soakSweep = `
params: {here: }
stages:
  events: {uses: simulate, with: {model: hawkes, mu: 20, theta: 0.5, omega: 100, sigma: 0.01}}
  fold:
    uses: exec
    matrix: {i: {range: 3}}
    in: {events: events}
    resources: {cpus: 1}
    with:
      command: [sh, -c, 'while [ -d "$0" ] && [ ! -e "$0/go" ]; do sleep 0.2; done; mkdir -p m/empty; cp "$1" m/$2', $(here), $(in.events), $(i)]
      outputs: {model: m/}
  shuffled: {uses: permute, in: {events: events}, with: {method: random, count: 50}}
  tests: {uses: pipeline, with: {path: tests.yaml}}
  ensemble:
    uses: exec
    in: {parts: "fold[*].model"}
    resources: {gpus: 1}
    with: {command: [cp, -RL, $(in.parts), all], outputs: {all: all/}}
`

const soakTests = `
stages:
  trial: {uses: simulate, matrix: {i: {range: 12}}, with: {model: poisson, mu: 30}}
  knox: {uses: knox, in: {a: trial}, with: {delta: 0.1, tau: 0.1, count: 19}}
  table: {uses: collect, in: {from: knox}}
`

// KNOXFLOW_SOAK is the number of rounds. Each has its number as its seed. Several
// share a cluster at once, and so suffer each other's restarts too.
func TestSlurmSoak(t *testing.T) {
	t.Parallel()
	rounds, err := strconv.Atoi(cmp.Or(os.Getenv("KNOXFLOW_SOAK"), "3"))
	must(t, err)
	cluster := newOwnCluster(t, 30, "MinJobAge=2 MessageTimeout=3")
	// A controller that was killed may launch a running job again, and then drains its node.
	go func() {
		for ; t.Context().Err() == nil; time.Sleep(time.Second) {
			drained, _ := cluster.command("sinfo", "--noheader", "--states=drain", "--format=%N").Output()
			for nodes := range strings.FieldsSeq(string(drained)) {
				_ = cluster.command("scontrol", "update", "NodeName="+nodes, "State=RESUME").Run() // or in the next second
			}
		}
	}()
	var restarting restarts
	var running sync.WaitGroup
	places := make(chan struct{}, 5)
	for seed := range rounds {
		places <- struct{}{}
		running.Go(func() {
			defer func() { <-places }()
			t.Run(strconv.Itoa(seed), func(t *testing.T) {
				s := cluster
				s.T, s.dir = t, t.TempDir()
				s.soak(seed, &restarting)
			})
		})
	}
	running.Wait()
}

// restarts lets one round at a time restart the controller.
type restarts struct {
	sync.Mutex
	crashed atomic.Int64 // when it was last killed, in Unix seconds
}

// soakFaults draws the files of testdata/slurm_faults.sh.
func soakFaults(random *rand.Rand, seed int) map[string]string {
	plan := func(calls, faults int, kinds ...string) string {
		lines := make([]string, calls)
		for _, i := range random.Perm(calls)[:faults] {
			lines[i] = kinds[random.IntN(len(kinds))]
		}
		return strings.Join(lines, "\n") + "\n"
	}
	files := map[string]string{
		"sbatch.plan":   plan(7, 3, "down", "dropped", "accepted", "late", "killed"),
		"squeue.plan":   plan(30, 4, "down", "dropped"),
		"scancel.plan":  plan(2, 1, "down", "dropped", "accepted"),
		"scontrol.plan": plan(2, 1, "down", "dropped"),
	}
	if limit := []string{"3", "", "1", "2"}[seed%4]; limit != "" {
		files["limit"] = limit
	}
	if random.IntN(2) == 0 {
		files["forget"] = ""
	}
	return files
}

func (s slurmSite) soak(seed int, restarting *restarts) {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	write(s.T, s.dir, "p.yaml", soakSweep)
	write(s.T, s.dir, "tests.yaml", soakTests)
	args := []string{"p.yaml", "--set", "here=" + s.dir}
	files := soakFaults(random, seed)
	r := s.withFaults(files).start(runner, append(args, "--cache", "cache")...)
	name := s.jobName()
	s.Cleanup(func() {
		if s.Failed() && r.cmd.ProcessState == nil {
			_ = r.cmd.Wait()
			s.Log(r.out)
		}
	})

	// A fold that waits keeps the run going until every blow has fallen.
	blows := []string{"cancel", "kill", "restart"}
	random.Shuffle(len(blows), func(i, j int) { blows[i], blows[j] = blows[j], blows[i] })
	for _, blow := range blows {
		time.Sleep(time.Duration(random.IntN(1500)) * time.Millisecond)
		pick := random.IntN(100)
		s.await("a job to "+blow, func() bool { return s.strike(blow, name, pick, restarting) })
	}
	write(s.T, s.dir, "go", "")
	m := r.end(0)

	// A crash after the submitter's last look brings back jobs whose end was not yet saved.
	lastLook := time.Now().Unix() - 5
	if left := s.queue("--name="+name, "--states=pending", "--format=%i"); len(left) > 0 && restarting.crashed.Load() < lastLook {
		s.Errorf("jobs are left waiting: %q", left)
	}
	s.await("the last job to leave", func() bool { return len(s.queue("--name="+name, "--format=%i")) == 0 })
	if left, _ := filepath.Glob(filepath.Join(s.dir, "cache", "slurm", "*", "plan.json")); len(left) > 0 {
		s.Errorf("job folders are left: %q", left)
	}
	run(s.T, s.dir, runner, append([]string{"run", "--no-report", "--out", "local", "--cache", "own"}, args...)...)
	s.sameBytes("local", m)

	fired, lost := s.lines("bin/fired"), strings.Count(r.out.String(), "was lost")
	planned := strings.Fields(files["sbatch.plan"])
	if files["limit"] != "" {
		planned = append(planned, "limit")
	}
	if lost == 0 || slices.ContainsFunc(planned, func(fault string) bool { return !slices.Contains(fired, "sbatch:"+fault) }) {
		s.Errorf("not every fault of %q fired, or no job was lost:\n%s", planned, r.out)
	}
	s.Logf("%d jobs lost; %d faults: %s", lost, len(fired), slices.Compact(fired))
}

// strike reports whether it found something to hit.
func (s slurmSite) strike(blow, name string, pick int, restarting *restarts) bool {
	switch blow {
	case "cancel":
		jobs := s.queue("--name="+name, "--states=pending,running", "--format=%i")
		return len(jobs) > 0 && s.command("scancel", jobs[pick%len(jobs)]).Run() == nil
	case "kill":
		jobs := append(s.workersOn("n1"), s.workersOn("n2")...)
		return len(jobs) > 0 && syscall.Kill(jobs[pick%len(jobs)][0], syscall.SIGKILL) == nil
	}
	restarting.Lock()
	defer restarting.Unlock()
	pid := s.daemon("slurmctld")
	signal := syscall.SIGTERM
	if pick%2 == 1 {
		signal = syscall.SIGKILL
		restarting.crashed.Store(time.Now().Unix())
	}
	must(s.T, syscall.Kill(pid, signal))
	s.await("the controller to end", func() bool {
		arguments, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
		return len(arguments) == 0
	})
	s.manage("start")
	return true
}
