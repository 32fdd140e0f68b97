//go:build integration

package integration

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// releases are the commits whose programs, configs and stored files must keep working.
var releases = map[string]string{
	"0.2.0": "412e925e9e1fe87ac0dbc14099bfab47b0316bae",
}

// A release is the source and the program of an earlier version.
type release struct{ source, runner string }

func TestRelease(t *testing.T) {
	for version, commit := range releases {
		t.Run(version, func(t *testing.T) {
			r := buildRelease(t, commit)
			t.Run("api", r.testAPI)
			t.Run("flags", r.testFlags)
			t.Run("keys", r.testKeys)
			t.Run("configs", r.testConfigs)
			t.Run("stored", r.testStored)
			t.Run("job_folder", r.testJobFolder)
		})
	}
}

// buildRelease builds in a lasting folder, since Go's build cache goes by path.
func buildRelease(t *testing.T, commit string) release {
	if out, err := command(t, root, "git", "cat-file", "-e", commit+"^{commit}").CombinedOutput(); err != nil {
		t.Fatalf("this clone lacks the released commit %s; get the full history with `git fetch --unshallow`\n%v: %s", commit, err, out)
	}
	cache, err := os.UserCacheDir()
	must(t, err)
	dir := filepath.Join(cache, "knoxflow-ci", "releases", commit)
	r := release{filepath.Join(dir, "source"), filepath.Join(dir, "runner")}
	if _, err := os.Stat(r.source); err != nil {
		must(t, os.MkdirAll(dir, 0o777))
		partial, err := os.MkdirTemp(dir, "partial")
		must(t, err)
		defer func() { _ = os.RemoveAll(partial) }()
		archive := filepath.Join(t.TempDir(), "source.tar")
		run(t, root, "git", "archive", "--output", archive, commit)
		run(t, partial, "tar", "-xf", archive)
		if err := os.Rename(partial, r.source); !errors.Is(err, os.ErrExist) { // another test may have been first
			must(t, err)
		}
	}
	run(t, r.source, "go", "build", "-buildvcs=false", "-o", r.runner, "./cmd/runner")
	return r
}

// copyOf returns a copy of one of the release's folders.
func (r release) copyOf(t *testing.T, folder string) string {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(filepath.Join(r.source, folder))))
	return dir
}

// outputOf returns a program's standard output and exit status, which must be among those allowed.
func outputOf(t *testing.T, cmd *exec.Cmd, allowed ...int) (string, int) {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	status := cmd.ProcessState.ExitCode()
	if !slices.Contains(allowed, status) {
		t.Fatalf("%s: want a status in %v, got %v\n%s%s", cmd, allowed, err, out, &stderr)
	}
	return string(out), status
}

func (r release) testAPI(t *testing.T) {
	exported := filepath.Join(t.TempDir(), "api")
	run(t, r.source, "apidiff", "-m", "-w", exported, "knoxflow")
	// It passes over internal packages, and exits with 0 whatever it finds.
	if breaks, _ := outputOf(t, command(t, root, "apidiff", "-m", "-incompatible", exported, "knoxflow"), 0); breaks != "" {
		t.Errorf("the Go API has incompatible changes:\n%s", breaks)
	}
}

var (
	listedCommand = regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`)
	listedFlag    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)`)
)

func (r release) testFlags(t *testing.T) {
	commands := listedCommand.FindAllStringSubmatch(run(t, root, r.runner, "--help"), -1)
	if len(commands) == 0 {
		t.Fatal("the release's help lists no command")
	}
	for _, c := range commands {
		flags := func(program string) (names []string) {
			help := run(t, root, program, c[1], "--help")
			if !strings.Contains(help, "runner "+c[1]) {
				t.Errorf("%s has no command %s", program, c[1])
			}
			for _, m := range listedFlag.FindAllStringSubmatch(help, -1) {
				names = append(names, strings.Fields(m[1]+" "+m[2])...)
			}
			return names
		}
		requireKept(t, "the flags of "+c[1], flags(r.runner), flags(runner))
	}
}

// requireKept requires all that the release had to be there today.
func requireKept(t *testing.T, what string, released, today []string) {
	t.Helper()
	for _, name := range released {
		if !slices.Contains(today, name) {
			t.Errorf("%s no longer include %s", what, name)
		}
	}
}
