//go:build integration

package integration

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"knoxflow/pipeline"
)

// A slurmSite is a working folder beside the private cluster of .ci/slurm.
type slurmSite struct {
	*testing.T
	dir, conf string
}

func newSlurmSite(t *testing.T) slurmSite {
	conf := os.Getenv("KNOXFLOW_SLURM_CONF")
	if conf == "" && os.Getenv("KNOXFLOW_REQUIRE_DATA") != "" {
		t.Fatal("KNOXFLOW_SLURM_CONF is not set")
	} else if conf == "" {
		t.Skip("needs KNOXFLOW_SLURM_CONF=$(.ci/slurm start)")
	}
	t.Setenv("SLURM_CONF", conf)
	return slurmSite{t, t.TempDir(), conf}
}

// A slurmRun is a submitter that has been started.
type slurmRun struct {
	slurmSite
	cmd *exec.Cmd
	out *bytes.Buffer
}

// start runs a config on the cluster, into the folder "out".
func (s slurmSite) start(program string, args ...string) slurmRun {
	s.Helper()
	r := slurmRun{s, command(s.T, s.dir, program, append([]string{"run", "--executor", "slurm", "--out", "out", "--no-report"}, args...)...), &bytes.Buffer{}}
	r.cmd.Stdout, r.cmd.Stderr = r.out, r.out
	r.cmd.Cancel = func() error { return r.cmd.Process.Signal(os.Interrupt) }
	must(s.T, r.cmd.Start())
	return r
}

// end requires an exit status and some texts, and returns the manifest.
func (r slurmRun) end(status int, texts ...string) *pipeline.Manifest {
	r.Helper()
	if err, exit := r.cmd.Wait(), (*exec.ExitError)(nil); err != nil && !errors.As(err, &exit) {
		r.Fatal(err)
	}
	got := r.cmd.ProcessState.ExitCode()
	if got != status || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(r.out.String(), text) }) {
		r.Fatalf("want the status %d and %q; got %d and\n%s", status, texts, got, r.out)
	}
	m, err := pipeline.ReadManifest(filepath.Join(r.dir, "out"))
	must(r.T, err)
	return m
}

func (s slurmSite) await(what string, done func() bool) {
	s.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("gave up waiting for %s", what)
		}
	}
}

// queue returns a line for each job that squeue lists with those arguments.
func (s slurmSite) queue(args ...string) []string {
	s.Helper()
	return strings.Fields(run(s.T, s.dir, "squeue", append([]string{"--noheader", "--array"}, args...)...))
}

// lines returns the sorted lines of a file, which need not exist.
func (s slurmSite) lines(name string) []string {
	data, _ := os.ReadFile(filepath.Join(s.dir, name))
	return slices.Sorted(slices.Values(strings.Fields(string(data))))
}

// workersOn returns the processes that a node runs for this test, each after its
// slurmstepd.
func (s slurmSite) workersOn(node string) (pids []int) {
	found, _ := filepath.Glob("/proc/[0-9]*")
	for _, proc := range found {
		arguments, _ := os.ReadFile(proc + "/cmdline")
		if !bytes.HasPrefix(arguments, []byte(s.dir+"/")) {
			continue
		}
		env, _ := os.ReadFile(proc + "/environ")
		status, _ := os.ReadFile(proc + "/status")
		_, after, _ := strings.Cut(string(status), "PPid:\t")
		parent, _, _ := strings.Cut(after, "\n")
		name, _ := os.ReadFile("/proc/" + parent + "/comm")
		if bytes.Contains(env, []byte("SLURMD_NODENAME="+node+"\x00")) && string(name) == "slurmstepd\n" {
			stepd, _ := strconv.Atoi(parent)
			pid, _ := strconv.Atoi(filepath.Base(proc))
			pids = append(pids, stepd, pid)
		}
	}
	return pids
}

// killNode ends a node as a power cut would, once it is running a job of the
// stage, and starts it again after the test.
func (s slurmSite) killNode(node, stage string) {
	s.Helper()
	text, err := os.ReadFile(filepath.Join(filepath.Dir(s.conf), node+".pid"))
	must(s.T, err)
	slurmd, err := strconv.Atoi(strings.TrimSpace(string(text)))
	must(s.T, err)
	s.await("a job on "+node, func() bool {
		return slices.Contains(s.queue("--nodelist="+node, "--states=running", "--format=%k"), stage) && len(s.workersOn(node)) > 0
	})
	must(s.T, syscall.Kill(slurmd, syscall.SIGKILL))
	for _, pid := range s.workersOn(node) {
		_ = syscall.Kill(pid, syscall.SIGKILL) // it may just have ended
	}
	s.Cleanup(func() {
		cmd := exec.Command(filepath.Join(root, ".ci", "slurm"), "start")
		cmd.Env = append(cmd.Environ(), "KNOXFLOW_SLURM_DIR="+filepath.Dir(s.conf))
		if out, err := cmd.CombinedOutput(); err != nil {
			s.Errorf("%v\n%s", err, out)
		}
	})
}

// sameAs requires that m ran every stage, with the keys and the very bytes of the
// run in a folder, and returns the nodes that it used.
func (s slurmSite) sameAs(folder string, m *pipeline.Manifest) string {
	s.Helper()
	want, err := pipeline.ReadManifest(filepath.Join(s.dir, folder))
	must(s.T, err)
	var nodes []string
	for id, w := range want.Stages {
		got := m.Stages[id]
		if got.Status != pipeline.Ran || got.Key != w.Key || got.Headline != w.Headline || !slices.Equal(got.Warnings, w.Warnings) {
			s.Fatalf("%s: got %+v, want %+v", id, got, w)
		}
		for port := range w.Outputs {
			a, errA := os.ReadFile(m.Path(id, port))
			b, errB := os.ReadFile(want.Path(id, port))
			if must(s.T, errors.Join(errA, errB)); !bytes.Equal(a, b) {
				s.Fatalf("%s.%s differs", id, port)
			}
		}
		_, node, _ := strings.Cut(got.Job, " on ")
		nodes = append(nodes, node)
	}
	slices.Sort(nodes)
	return strings.Join(slices.Compact(nodes), " ")
}
