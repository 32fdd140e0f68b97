//go:build integration

package integration

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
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
	env       []string // for every command
}

func slurmConf(t *testing.T) string {
	conf := os.Getenv("KNOXFLOW_SLURM_CONF")
	if conf == "" && os.Getenv("KNOXFLOW_REQUIRE_DATA") != "" {
		t.Fatal("KNOXFLOW_SLURM_CONF is not set")
	} else if conf == "" {
		t.Skip("needs KNOXFLOW_SLURM_CONF=$(.ci/slurm start)")
	}
	return conf
}

func newSlurmSite(t *testing.T) slurmSite {
	conf := slurmConf(t)
	t.Setenv("SLURM_CONF", conf)
	return slurmSite{t, t.TempDir(), conf, nil}
}

// newOwnCluster starts a cluster for this test alone, on three ports from
// offset above those of the common one.
func newOwnCluster(t *testing.T, offset int, settings string) slurmSite {
	text, err := os.ReadFile(slurmConf(t))
	must(t, err)
	port, err := strconv.Atoi(string(regexp.MustCompile(`SlurmctldPort=(\d+)`).FindSubmatch(text)[1]))
	must(t, err)
	dir := fmt.Sprintf("%s-%d", filepath.Dir(slurmConf(t)), offset)
	s := slurmSite{t, t.TempDir(), filepath.Join(dir, "slurm.conf"), nil}
	s.env = []string{"SLURM_CONF=" + s.conf, fmt.Sprint("KNOXFLOW_SLURM_PORT=", port+offset), "KNOXFLOW_SLURM_SETTINGS=" + settings}
	t.Cleanup(func() { s.manage("stop") })
	s.manage("start")
	return s
}

// manage calls .ci/slurm.
func (s slurmSite) manage(verb string) {
	cmd := exec.Command(filepath.Join(root, ".ci", "slurm"), verb)
	cmd.Env = append(append(cmd.Environ(), s.env...), "KNOXFLOW_SLURM_DIR="+filepath.Dir(s.conf))
	if out, err := cmd.CombinedOutput(); err != nil {
		s.Errorf("%v\n%s", err, out)
	}
}

func (s slurmSite) command(program string, args ...string) *exec.Cmd {
	cmd := command(s.T, s.dir, program, args...)
	cmd.Env = append(cmd.Env, s.env...)
	return cmd
}

// daemon returns the process ID of the controller or a node.
func (s slurmSite) daemon(name string) int {
	s.Helper()
	text, err := os.ReadFile(filepath.Join(filepath.Dir(s.conf), name+".pid"))
	must(s.T, err)
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	must(s.T, err)
	return pid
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
	r := slurmRun{s, s.command(program, append([]string{"run", "--executor", "slurm", "--out", "out", "--no-report"}, args...)...), &bytes.Buffer{}}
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
	var out []byte
	s.await("the controller", func() bool {
		var err error
		out, err = s.command("squeue", append([]string{"--noheader", "--array"}, args...)...).Output()
		return err == nil
	})
	return strings.Fields(string(out))
}

// lines returns the sorted lines of a file, which need not exist.
func (s slurmSite) lines(name string) []string {
	data, _ := os.ReadFile(filepath.Join(s.dir, name))
	return slices.Sorted(slices.Values(strings.Fields(string(data))))
}

// workersOn returns, for each job of this test on a node, the process IDs of its
// worker, its script and its slurmstepd.
func (s slurmSite) workersOn(node string) (jobs [][3]int) {
	read := func(pid int, name string) string {
		data, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, name))
		return string(data)
	}
	parent := func(pid int) (ppid int) {
		_, after, _ := strings.Cut(read(pid, "status"), "PPid:")
		_, _ = fmt.Sscan(after, &ppid)
		return ppid
	}
	entries, _ := os.ReadDir("/proc")
	for _, e := range entries {
		pid, _ := strconv.Atoi(e.Name())
		if !strings.HasPrefix(read(pid, "cmdline"), s.dir+"/") || !strings.Contains(read(pid, "environ"), "SLURMD_NODENAME="+node+"\x00") {
			continue
		}
		script := parent(pid)
		if stepd := parent(script); read(stepd, "comm") == "slurmstepd\n" {
			jobs = append(jobs, [3]int{pid, script, stepd})
		}
	}
	return jobs
}

// killNode ends a node as a power cut would, once it is running a job of the
// stage, and starts it again after the test.
func (s slurmSite) killNode(node, stage string) {
	s.Helper()
	s.await("a job on "+node, func() bool {
		comments := s.queue("--nodelist="+node, "--states=running", "--format=%k")
		return slices.ContainsFunc(comments, func(c string) bool { return strings.HasPrefix(c, stage+"#") }) && len(s.workersOn(node)) > 0
	})
	must(s.T, syscall.Kill(s.daemon(node), syscall.SIGKILL))
	for _, job := range s.workersOn(node) {
		for _, pid := range slices.Backward(job[:]) {
			_ = syscall.Kill(pid, syscall.SIGKILL) // it may just have ended
		}
	}
	s.Cleanup(func() { s.manage("start") })
}

// sameAs is sameBytes for a run that must have computed every stage.
func (s slurmSite) sameAs(folder string, m *pipeline.Manifest) string {
	s.Helper()
	for id, got := range m.Stages {
		if got.Status != pipeline.Ran {
			s.Fatalf("%s: got %+v", id, got)
		}
	}
	return s.sameBytes(folder, m)
}

// sameBytes requires that m has every stage, with the keys and the very bytes of the
// run in a folder, and returns the nodes that it used.
func (s slurmSite) sameBytes(folder string, m *pipeline.Manifest) string {
	s.Helper()
	want, err := pipeline.ReadManifest(filepath.Join(s.dir, folder))
	must(s.T, err)
	var nodes []string
	for id, w := range want.Stages {
		got := m.Stages[id]
		if !got.Succeeded() || got.Key != w.Key || got.Headline != w.Headline || !slices.Equal(got.Warnings, w.Warnings) {
			s.Fatalf("%s: got %+v, want %+v", id, got, w)
		}
		for port := range w.Outputs {
			if !maps.Equal(s.contents(m.Path(id, port)), s.contents(want.Path(id, port))) {
				s.Fatalf("%s.%s differs", id, port)
			}
		}
		_, node, _ := strings.Cut(got.Job, " on ")
		nodes = append(nodes, node)
	}
	slices.Sort(nodes)
	return strings.Join(slices.Compact(nodes), " ")
}

// contents returns the bytes of a file, or of all that a folder holds, by path.
func (s slurmSite) contents(top string) map[string]string {
	s.Helper()
	files := map[string]string{}
	must(s.T, filepath.Walk(top, func(path string, info fs.FileInfo, err error) error {
		var data []byte
		if err == nil && !info.IsDir() {
			data, err = os.ReadFile(path)
		}
		files[strings.TrimPrefix(path, top)] = string(data)
		return err
	}))
	return files
}

// jobName returns the name of the jobs of the run that is going on, once it has one.
func (s slurmSite) jobName() string {
	s.Helper()
	var plans []string
	s.await("a job folder", func() bool {
		plans, _ = filepath.Glob(filepath.Join(s.dir, "cache", "slurm", "*", "plan.json"))
		return len(plans) > 0
	})
	return "knoxflow-" + filepath.Base(filepath.Dir(plans[0]))
}
