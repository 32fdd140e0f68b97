//go:build integration && unix

package integration

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"knoxflow/pipeline"
)

// A scene is the state in which a run of the study starts.
type scene struct {
	warm bool // a smaller run has filled part of the cache, and the run folder
	out  bool // the run goes to --out, and not to runs/
}

func (s scene) args() []string {
	if s.out {
		return studyArgs()
	}
	return []string{"run", "study.yaml", "--cache", "cache"}
}

func (s scene) folder(dir string) string {
	if s.out {
		return filepath.Join(dir, "run")
	}
	return filepath.Join(dir, "runs", "study", "latest")
}

func (s scene) prepare(t *testing.T) (dir string) {
	dir = newStudy(t)
	if s.warm {
		run(t, dir, runner, append(s.args(), "--set", "trials=2")...)
	}
	return dir
}

// length returns the median time that an undisturbed run takes on this machine.
func (s scene) length(t *testing.T) time.Duration {
	var lengths []time.Duration
	for range 3 {
		dir := s.prepare(t)
		began := time.Now()
		run(t, dir, runner, s.args()...)
		lengths = append(lengths, time.Since(began))
	}
	slices.Sort(lengths)
	return lengths[1]
}

// underWay reports whether a run in dir had begun, and not ended.
func underWay(t *testing.T, dir string) bool {
	folders, err := filepath.Glob(filepath.Join(dir, "runs", "study", "*"))
	must(t, err)
	return slices.ContainsFunc(append(folders, filepath.Join(dir, "run")), func(folder string) bool {
		if _, err := os.Stat(filepath.Join(folder, "manifest.json")); err != nil {
			return false
		}
		return manifest(t, folder).Status == pipeline.Running // never half written
	})
}

// announced matches the progress line of a stage whose instances have all ended.
var announced = regexp.MustCompile(`(?m)^(\w+): .*\bran\b.* in `)

// A landing says where in a run a kill fell.
type landing int

const (
	early landing = iota
	midRun
	late
)

// killAndRerun kills a run after a time, and requires the same command then to
// give the clean results, and to reuse what had finished: kept instances.
func (s scene) killAndRerun(t *testing.T, after time.Duration, want contents) (fell landing, kept int) {
	t.Logf("killed after %v", after)
	dir := s.prepare(t)
	cmd := start(t, dir, s.args()...)
	defer time.AfterFunc(after, func() { _ = cmd.Process.Kill() }).Stop()
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() > 0 {
		t.Fatalf("%v\n%s", err, cmd.Stderr)
	}
	progress := fmt.Sprint(cmd.Stderr)
	if underWay(t, dir) {
		fell = midRun
	} else if progress != "" {
		fell = late
	}

	if out := run(t, dir, runner, s.args()...); strings.Contains(out, "damaged") {
		t.Errorf("the kill damaged the cache:\n%s", out)
	}
	want.require(t, results(t, s.folder(dir)))
	finished := map[string]bool{}
	for _, line := range announced.FindAllStringSubmatch(progress, -1) {
		finished[line[1]] = true
	}
	for id, stage := range manifest(t, s.folder(dir)).Stages {
		if finished[stage.Stage] {
			if kept++; stage.Status != pipeline.Cached {
				t.Errorf("%s had finished before the kill, but ran again", id)
			}
		}
	}
	return fell, kept
}

func TestKilledAtRandomMoments(t *testing.T) {
	const moments = 50
	want, random := cleanResults(t), rand.New(rand.NewPCG(4, 9))
	scenes := []scene{{false, false}, {false, true}, {true, false}, {true, true}}
	landings, kept := map[landing]int{}, 0
	for first, s := range scenes {
		length := s.length(t)
		for i := first; i < moments; i += len(scenes) {
			// One moment falls in each fiftieth of a run.
			after := time.Duration((float64(i) + random.Float64()) / moments * float64(length))
			t.Run(fmt.Sprintf("%d %+v", i, s), func(t *testing.T) {
				// A machine's pace varies. A kill that misses the run must do no
				// harm either, and is followed by one nearer to it.
				for range 5 {
					fell, n := s.killAndRerun(t, after, want)
					landings[fell]++
					kept += n
					switch fell {
					case early:
						after += after/2 + length/5
					case late:
						after = after * 2 / 3
					case midRun:
						return
					}
				}
			})
		}
	}
	t.Logf("%d kills fell mid-run, %d before and %d after; %d finished instances were reused", landings[midRun], landings[early], landings[late], kept)
	if landings[midRun] < moments*9/10 || kept == 0 {
		t.Error("too few kills fell mid-run to show anything")
	}
}
