// Package measure times whole processes for the benchmarks, so that start-up
// and memory count as they do for a user, and the same for any language.
package measure

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"time"
)

// A Result is what one process cost, and what it printed.
type Result struct {
	Wall   time.Duration
	CPU    time.Duration // user and system, on all cores
	Peak   int64         // resident bytes; 0 where the system does not say
	Stdout []byte
}

// Process runs a command to its end. A failure includes its standard error.
//
// Linux counts the caller's own peak towards that of a child, so a benchmark
// should stream its data to files and not hold them.
func Process(ctx context.Context, name string, args ...string) (Result, error) {
	return ProcessIn(ctx, "", nil, name, args...)
}

// ProcessIn is [Process] in the folder dir, with env added to the environment.
func ProcessIn(ctx context.Context, dir string, env []string, name string, args ...string) (Result, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return Result{}, fmt.Errorf("%s: %w\n%s", cmd, err, stderr.Bytes())
	}
	state := cmd.ProcessState
	return Result{Wall: time.Since(start), CPU: state.UserTime() + state.SystemTime(), Peak: peak(state), Stdout: stdout.Bytes()}, nil
}

// Median returns the run with the median wall time, the slower of two, but with
// the highest peak of any. There must be a run.
func Median(runs []Result) Result {
	sorted := slices.SortedFunc(slices.Values(runs), func(a, b Result) int { return cmp.Compare(a.Wall, b.Wall) })
	median := sorted[len(sorted)/2]
	for _, r := range runs {
		median.Peak = max(median.Peak, r.Peak)
	}
	return median
}

// BuildRunner builds cmd/runner into dir and returns the program's path. The
// working directory must be within the module.
func BuildRunner(ctx context.Context, dir string) (string, error) {
	path := filepath.Join(dir, "runner")
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	_, err := Process(ctx, "go", "build", "-o", path, "knoxflow/cmd/runner")
	return path, err
}

// Python returns the interpreter that KNOXFLOW_PYTHON names, or python3.
func Python() string { return cmp.Or(os.Getenv("KNOXFLOW_PYTHON"), "python3") }
