//go:build integration

package integration

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// runner is the program under test, and root the repository.
var runner, root string

func TestMain(m *testing.M) {
	if err := withRunner(func() { m.Run() }); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func withRunner(tests func()) error {
	dir, err := os.MkdirTemp("", "knoxflow-integration")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if root, err = filepath.Abs(".."); err != nil {
		return err
	}
	runner = filepath.Join(dir, "runner")
	if out, err := exec.Command("go", "build", "-o", runner, "../cmd/runner").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	tests()
	return nil
}

// python is an interpreter with the packages of .ci/requirements.txt.
func python() string { return cmp.Or(os.Getenv("KNOXFLOW_PYTHON"), "python3") }

func command(t *testing.T, dir, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), "KNOXFLOW_CACHE=", "KNOXFLOW_REMOTE=", "KNOXFLOW_REMOTE_READ_ONLY=")
	return cmd
}

// run runs a program in dir, requires it to succeed, and returns all it printed.
func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	out, err := command(t, dir, program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, out)
	}
	return string(out)
}

func write(t *testing.T, dir, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}
