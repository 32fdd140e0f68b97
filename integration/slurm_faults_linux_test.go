//go:build integration

package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// withFaults returns a site whose commands pass through testdata/slurm_faults.sh,
// which describes the files.
func (s slurmSite) withFaults(files map[string]string) slurmSite {
	s.Helper()
	bin := filepath.Join(s.dir, "bin")
	must(s.T, os.Mkdir(bin, 0o777))
	for _, name := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		must(s.T, os.Symlink(filepath.Join(root, "integration", "testdata", "slurm_faults.sh"), filepath.Join(bin, name)))
	}
	for name, text := range files {
		write(s.T, bin, name, text)
	}
	s.env = append(slices.Clone(s.env), "PATH="+bin+":"+os.Getenv("PATH"))
	return s
}

func TestSlurmSubmitsNothingTwice(t *testing.T) {
	s := newSlurmSite(t)
	write(t, s.dir, "p.yaml", gatedSweep)
	write(t, s.dir, "go", "")
	faulty := s.withFaults(map[string]string{"sbatch.plan": "late\ndown\nkilled\n", "scontrol.plan": "dropped\n", "forget": ""})
	faulty.start(runner, "p.yaml", "--set", "here="+s.dir).end(0, "trying again", "9 ran")
	if arrays, starts := s.lines("bin/accepted"), s.lines("starts"); len(arrays) != 2 || len(starts) != 8 || len(s.lines("bin/fired")) != 4 {
		t.Errorf("got the arrays %q and the starts %q, after %q", arrays, starts, s.lines("bin/fired"))
	}
}

// The submitter sleeps until Slurm has ended both jobs and forgotten them. The
// cluster has no accounts, and so little room that the sweep must follow in parts.
func TestSlurmForgetsJobsAndIsFull(t *testing.T) {
	t.Parallel()
	s := newOwnCluster(t, 20, "MinJobAge=2 MaxJobCount=6 SelectTypeParameters=CR_CPU_Memory DefMemPerCPU=1000 "+
		"JobAcctGatherType=jobacct_gather/linux JobAcctGatherFrequency=1 JobAcctGatherParams=OverMemoryKill")
	write(t, s.dir, "p.yaml", fmt.Sprintf(`
stages:
  slow: {uses: exec, with: {command: [sh, -c, 'echo $SLURM_JOB_ID >>"$0/slow"; sleep 300', %[1]q]}}
  large:
    uses: exec
    resources: {memory: 100MiB}
    with: {command: [sh, -c, 'until [ -e "$0/go" ]; do sleep 0.1; done; (head -c 200000000 /dev/zero; sleep 300) | tail', %[1]q]}
  sweep: {uses: simulate, matrix: {i: {range: 6}}, resources: {cpus: 1}, with: {model: poisson, mu: 20}}
`, s.dir))
	r := s.start(runner, "p.yaml", "--keep-going", "--cache", "cache")
	s.await("the queue to fill", func() bool {
		log, _ := os.ReadFile(filepath.Join(filepath.Dir(s.conf), "slurmctld.log"))
		return len(s.lines("slow")) > 0 && strings.Contains(string(log), "MaxJobCount")
	})
	must(t, r.cmd.Process.Signal(syscall.SIGSTOP))
	write(t, s.dir, "go", "")
	must(t, s.command("scontrol", "update", "JobId="+s.lines("slow")[0], "EndTime=now+2").Run())
	s.await("Slurm to forget the jobs", func() bool { return len(s.queue("--states=all", "--format=%i")) == 0 })
	must(t, r.cmd.Process.Signal(syscall.SIGCONT))
	r.end(1, "its job reached its time limit", "its job ran out of memory", "6 ran")
	if strings.Contains(r.out.String(), "lost") {
		t.Error(r.out)
	}
}
