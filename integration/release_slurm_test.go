//go:build integration

package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// instantSlurm stands in for a cluster whose jobs end before sbatch returns. While
// the file "doomed" exists, sbatch then kills the submitter that called it.
var instantSlurm = map[string]string{
	"scontrol": "",
	"squeue":   "",
	"scancel":  `echo "$@" >>cancelled`,
	"sbatch": `while [ "${1#--}" != "$1" ]; do shift; done
SLURM_JOB_ID=$$ sh "$@"
echo $$
[ ! -e doomed ] || kill -9 $PPID`,
}

// testJobFolder has today's program follow a submitter of the release that was killed.
func (r release) testJobFolder(t *testing.T) {
	dir, bin := t.TempDir(), t.TempDir()
	for name, script := range instantSlurm {
		must(t, os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\n"+script+"\n"), 0o777))
	}
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	write(t, dir, "jobs.yaml", "stages:\n  events: {uses: simulate, with: {model: poisson, mu: 30}}\n")
	args := []string{"run", "jobs.yaml", "--executor", "slurm", "--cache", "cache", "--no-report", "--out"}
	plans := func() []string {
		found, err := filepath.Glob(filepath.Join(dir, "cache", "slurm", "*", "plan.json"))
		must(t, err)
		return found
	}

	write(t, dir, "doomed", "")
	outputOf(t, command(t, dir, r.runner, append(args, "killed")...), -1)
	must(t, os.Remove(filepath.Join(dir, "doomed")))
	left := plans()
	if len(left) != 1 {
		t.Fatalf("the release left the job folders %q, want one", left)
	}
	folder := filepath.Dir(left[0])

	run(t, dir, runner, append(args, "today")...)
	cancelled, err := os.ReadFile(filepath.Join(dir, "cancelled"))
	must(t, err)
	if !strings.Contains(string(cancelled), "--name=knoxflow-"+filepath.Base(folder)) || len(plans()) > 0 {
		t.Errorf("want the jobs of %s cancelled and the folder gone; got scancel %q and the folders %q", folder, cancelled, plans())
	}
	was, is := manifest(t, dir, "killed").Stages["events"], manifest(t, dir, "today").Stages["events"]
	if was.TypeVersion == is.TypeVersion && is.Job != "" {
		t.Errorf("what the release's job computed was computed again, by the job %s", is.Job)
	}
}
