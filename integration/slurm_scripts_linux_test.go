//go:build integration

package integration

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// Fold 1 needs a second attempt, and fold 2 always fails.
const foldsWithRetries = `
stages:
  train:
    uses: exec
    matrix: {fold: {range: 3}}
    retries: 1
    resources: {cpus: 2, gpus: 1}
    with:
      command: [sh, train.sh, $(fold)]
      files: train.sh
      versions: {tool: [echo, "1.0"]}
      outputs: {model: model/}
  ensemble:
    uses: exec
    in: {parts: "train[*].model"}
    with: {command: [cp, -R, $(in.parts), all], outputs: {all: all/}}
  use:
    uses: exec
    in: {all: ensemble}
    with: {command: [sh, -c, '$(in.all)/fold-1/say >said.txt'], outputs: {said: said.txt}}
`

const trainWithCheckpoint = `
echo "cpus=$KNOXFLOW_CPUS gpus=$CUDA_VISIBLE_DEVICES"
echo "$KNOXFLOW_ATTEMPT" >>"$KNOXFLOW_CHECKPOINT/epochs"
[ "$KNOXFLOW_ATTEMPT" -gt "$1" ] || exit 7
mkdir -p model/empty
printf '#!/bin/sh\necho %s\n' "$(paste -sd+ "$KNOXFLOW_CHECKPOINT/epochs")" >model/say
chmod +x model/say
`

func TestSlurmRetriesAndGathersFolders(t *testing.T) {
	s := newSlurmSite(t)
	write(t, s.dir, "p.yaml", foldsWithRetries)
	write(t, s.dir, "train.sh", trainWithCheckpoint)
	r := s.start(runner, "p.yaml", "--keep-going")
	m := r.end(1, "train[fold=1]: attempt 1 of 2 failed", "All 2 attempts failed", "made without train[fold=2]")
	if said := s.lines("out/use/said.txt"); !slices.Equal(said, []string{"1+2"}) {
		t.Errorf("the checkpoint held %q", said)
	}
	if log := s.lines("out/train[fold=0]/log.txt"); !slices.Equal(log, []string{"cpus=2", "gpus=0"}) {
		t.Errorf("the script was given %q", log)
	}
	kept := regexp.MustCompile(`(?:see|kept in) (/\S+)`).FindAllStringSubmatch(r.out.String(), -1)
	for _, path := range kept {
		_, err := os.Stat(filepath.Join(path[1], "work", "train.sh"))
		must(t, err)
	}
	if len(kept) < 3 {
		t.Errorf("not every failed attempt is named:\n%s", r.out)
	}

	// A local run has the same keys, and so the same folders.
	out, _ := command(t, s.dir, runner, "run", "p.yaml", "--keep-going", "--cache", "own", "--out", "local").CombinedOutput()
	manifest, err := os.ReadFile(filepath.Join(s.dir, "local", "manifest.json"))
	must(t, err)
	for id, result := range m.Stages {
		if result.Succeeded() && (result.Job == "" || !strings.Contains(string(manifest), result.Key)) {
			t.Errorf("%s: got %+v, and locally\n%s", id, result, out)
		}
	}
}

func TestSlurmKeepsACheckpointWhenAJobIsLost(t *testing.T) {
	s := newSlurmSite(t)
	write(t, s.dir, "p.yaml", `stages: {long: {uses: exec, with: {command: [sh, long.sh], files: long.sh, env: {HERE: "`+s.dir+`"}}}}`)
	write(t, s.dir, "long.sh", `[ -e "$KNOXFLOW_CHECKPOINT/half" ] || { : >"$KNOXFLOW_CHECKPOINT/half"; echo $SLURM_JOB_ID >>"$HERE/jobs"; sleep 100; }`)
	r := s.start(runner, "p.yaml")
	s.await("the first job", func() bool { return len(s.lines("jobs")) > 0 })
	run(t, s.dir, "scancel", s.lines("jobs")[0])
	r.end(0, "was lost")
	if jobs := s.lines("jobs"); len(jobs) != 1 {
		t.Errorf("the jobs %q each began anew", jobs)
	}
}

func TestSlurmRefusesANodeWithAnotherTool(t *testing.T) {
	s := newSlurmSite(t)
	write(t, s.dir, "p.yaml", `stages: {a: {uses: exec, with: {command: [sh, -c, ":"], versions: {tool: [sh, -c, 'echo 1${SLURM_JOB_ID:+.5}']}}}}`)
	s.start(runner, "p.yaml").end(1, `the version of tool is "1.5" here, but "1" where the run began`)
}
