//go:build integration && unix

package integration

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"knoxflow/pipeline"
)

// patience bounds a wait that ends at once unless the program is at fault.
const patience = 30 * time.Second

// A pipe is a named pipe, by which a test and a stage's processes wait for each other.
type pipe struct {
	t      *testing.T
	path   string
	writer *os.File // keeps the pipe from ending before the stage has opened it
	reader *bufio.Reader
}

func newPipe(t *testing.T) pipe {
	path := filepath.Join(t.TempDir(), "pipe")
	run(t, "", "mkfifo", path)
	writer, err := os.OpenFile(path, os.O_RDWR, 0)
	must(t, err)
	reader, err := os.Open(path)
	must(t, err)
	_ = reader.SetReadDeadline(time.Now().Add(patience)) // not every system has them on pipes
	t.Cleanup(func() { _, _ = writer.Close(), reader.Close() })
	return pipe{t, path, writer, bufio.NewReader(reader)}
}

func (p pipe) awaitLine() {
	p.t.Helper()
	_, err := p.reader.ReadString('\n')
	must(p.t, err)
}

// awaitEnd returns when every process that had the pipe open has ended.
func (p pipe) awaitEnd() {
	p.t.Helper()
	must(p.t, p.writer.Close())
	if _, err := io.ReadAll(p.reader); err != nil {
		p.t.Fatalf("a process outlived its stage: %v", err)
	}
}

// start starts runner in the background. Its Stderr is a [fmt.Stringer].
func start(t *testing.T, dir string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := command(t, dir, runner, args...)
	cmd.Stderr = new(bytes.Buffer)
	must(t, cmd.Start())
	return cmd
}

func TestExecEndsItsWholeProcessGroup(t *testing.T) {
	// The child is deaf to polite signals, and would outlast our patience.
	const script = `exec 3>"$1"
(trap '' HUP INT TERM; echo started >&3; exec sleep 60) &
wait`
	for _, c := range []struct {
		name, timeout string
		signal        os.Signal
		status        int
		words         string
	}{
		{"Ctrl-C", "1h", os.Interrupt, 130, "interrupted"},
		{"SIGTERM", "1h", syscall.SIGTERM, 130, "interrupted"},
		{"timeout", "1s", nil, 1, "timeout of 1s"},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir, alive := t.TempDir(), newPipe(t)
			write(t, dir, "job.sh", script)
			write(t, dir, "job.yaml", fmt.Sprintf("stages: {job: {uses: exec, with: {command: [sh, job.sh, %q], files: [job.sh], timeout: %s}}}", alive.path, c.timeout))
			cmd := start(t, dir, "run", "job.yaml", "--out", "run")
			alive.awaitLine()
			if c.signal != nil {
				must(t, cmd.Process.Signal(c.signal))
			}
			alive.awaitEnd()
			if err := cmd.Wait(); cmd.ProcessState.ExitCode() != c.status || !strings.Contains(fmt.Sprint(cmd.Stderr), c.words) {
				t.Errorf("%v\n%s", err, cmd.Stderr)
			}
			if plan := run(t, dir, runner, "plan", "job.yaml"); !strings.Contains(plan, "has not run before") {
				t.Errorf("the stage was cached:\n%s", plan)
			}
		})
	}
}

func TestSecondRunIntoOneFolderIsRefused(t *testing.T) {
	dir, started, resume := t.TempDir(), newPipe(t), newPipe(t)
	write(t, dir, "job.sh", `exec 3<"$2"; echo >"$1"; read -r line <&3; echo done >out.txt`)
	write(t, dir, "job.yaml", fmt.Sprintf(`
stages:
  first: {uses: exec, with: {command: [sh, -c, echo 1 >out.txt], outputs: {out: out.txt}}}
  held:
    uses: exec
    in: {first: first}
    with: {command: [sh, job.sh, %q, %q], files: [job.sh], outputs: {out: out.txt}, timeout: 30s}`, started.path, resume.path))
	args := []string{"run", "job.yaml", "--out", "run"}
	cmd := start(t, dir, args...)
	started.awaitLine()
	before := contentsOf(t, filepath.Join(dir, "run"))
	for range 2 { // a refusal must not lift the lock
		refused(t, command(t, dir, runner, args...), 2, "another run is writing to run")
	}
	before.require(t, contentsOf(t, filepath.Join(dir, "run")))

	_, err := resume.writer.WriteString("\n")
	must(t, err)
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, cmd.Stderr)
	}
	want := results(t, filepath.Join(dir, "run"))
	run(t, dir, runner, args...)
	want.require(t, results(t, filepath.Join(dir, "run")))
}

func TestExecCannotAlterItsInputs(t *testing.T) {
	want, dir := cleanResults(t), newStudy(t)
	write(t, dir, "notes.txt", "original")
	write(t, dir, "careless.yaml", study+`
  careless:
    uses: exec
    in: {events: a}
    with:
      command: [sh, -ec, 'for f in "$0" notes.txt; do chmod u+w "$f"; echo spoilt >"$f"; done; cp "$0" out.txt', $(in.events)]
      files: [notes.txt]
      outputs: {out: out.txt}
`)
	for _, from := range []pipeline.Status{pipeline.Ran, pipeline.Cached} {
		run(t, dir, runner, "run", "careless.yaml", "--cache", "cache", "--out", "run", "--force", "careless")
		m := manifest(t, dir, "run")
		if out, err := os.ReadFile(m.Path("careless", "out")); string(out) != "spoilt\n" || m.Stages["a"].Status != from {
			t.Fatalf("the stage wrote %q from an input that %s: %v", out, m.Stages["a"].Status, err)
		}
		if got := results(t, m.Dir); got["a/events.parquet"] != want["a/events.parquet"] {
			t.Error("the input in the run folder changed")
		}
	}
	if notes, err := os.ReadFile(filepath.Join(dir, "notes.txt")); string(notes) != "original" {
		t.Errorf("the declared file now holds %q: %v", notes, err)
	}
	requireSoundCache(t, dir, want)
}
