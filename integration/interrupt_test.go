//go:build integration && unix

package integration

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"testing"

	"knoxflow/pipeline"
)

func TestInterruptKeepsTheFinishedStages(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "slow.yaml", `
stages:
  events: {uses: simulate, with: {model: hawkes, mu: 20000, theta: 0.75, omega: 100, sigma: 0.01}}
  sop: {uses: permute, in: {events: events}, with: {count: 5000}}`)
	cmd := command(t, dir, runner, "run", "slow.yaml", "--out", "run")
	stderr, err := cmd.StderrPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if lines.Text() == "sop: running" {
			break
		}
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	rest, _ := io.ReadAll(stderr)
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 130 {
		t.Fatalf("%v\n%s", err, rest)
	}
	m, err := pipeline.ReadManifest(filepath.Join(dir, "run"))
	if err != nil {
		t.Fatal(err)
	}
	if m.Status != pipeline.Interrupted || m.Stages["events"].Status != pipeline.Ran || m.Stages["sop"].Status != pipeline.Skipped {
		t.Errorf("the run is %s, events %s and sop %s", m.Status, m.Stages["events"].Status, m.Stages["sop"].Status)
	}
	run(t, dir, runner, "run", "slow.yaml", "events", "--out", "run")
	if m, err = pipeline.ReadManifest(filepath.Join(dir, "run")); err != nil || m.Stages["events"].Status != pipeline.Cached {
		t.Errorf("events was not reused: %v", err)
	}
}
