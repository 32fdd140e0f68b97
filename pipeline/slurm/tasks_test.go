package slurm

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"knoxflow/pipeline"
)

func equal(t *testing.T, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got\n%v\nwant\n%v", got, want)
	}
}

func contains(t *testing.T, got any, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("got\n%v\nwant it to contain\n%s", got, want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sweep(stage string, n int, like pipeline.Unit) (units []pipeline.Unit) {
	for i := range n {
		like.Stage, like.ID = stage, fmt.Sprintf("%s[i=%d]", stage, i)
		units = append(units, like)
	}
	return units
}

func TestDivide(t *testing.T) {
	stated := pipeline.Resources{CPUs: 1}
	for _, c := range []struct {
		name      string
		instances int
		like      pipeline.Unit
		jobs      int
		want      string // the number of tasks in each group
	}{
		{"few small instances share a job", 19, pipeline.Unit{}, 100, "[1]"},
		{"small instances go ten to a job", 400, pipeline.Unit{}, 100, "[40]"},
		{"up to the limit", 5000, pipeline.Unit{}, 100, "[100]"},
		{"stated resources give each its own", 7, pipeline.Unit{Resources: stated}, 100, "[7]"},
		{"up to the same limit", 7, pipeline.Unit{Resources: stated}, 3, "[3]"},
		{"few replicates stay whole", 1, pipeline.Unit{Loops: 2, Replicates: 49}, 100, "[1]"},
		{"many are sharded and joined", 1, pipeline.Unit{Loops: 2, Replicates: 199}, 100, "[7 7 1]"},
		{"a small sweep is not sharded", 20, pipeline.Unit{Loops: 2, Replicates: 199}, 100, "[2]"},
		{"a sweep's shards share the limit", 3, pipeline.Unit{Loops: 1, Replicates: 9999, Resources: stated}, 10, "[9 3]"},
	} {
		t.Run(c.name, func(t *testing.T) {
			units := sweep("s", c.instances, c.like)
			var sizes []int
			var finals, ids []string
			tasks := divide(units, c.jobs)
			for i, task := range tasks {
				if task.Group == i {
					sizes = append(sizes, 0)
				}
				sizes[len(sizes)-1]++
				for _, it := range task.Items {
					if it.name() == it.ID {
						finals = append(finals, it.ID)
					}
				}
			}
			for _, u := range units {
				ids = append(ids, u.ID)
			}
			equal(t, sizes, c.want)
			equal(t, finals, ids)
		})
	}
}

func TestTasksNeedThoseOfTheirInputs(t *testing.T) {
	units := sweep("a", 30, pipeline.Unit{})
	units[29].Resources.Memory = 1 << 30
	units = append(units,
		pipeline.Unit{ID: "p", Stage: "p", Needs: []string{"a[i=20]"}, Loops: 2, Replicates: 50},
		pipeline.Unit{ID: "z", Stage: "z", Needs: []string{"a[i=0]", "a[i=29]", "p"}})
	var needs [][]int
	for _, task := range divide(units, 100) {
		needs = append(needs, task.Needs)
	}
	equal(t, needs, "[[] [] [] [1] [1] [1 3 4] [1 3 4] [1 5 6] [0 2 7]]")
}

func TestArguments(t *testing.T) {
	f := folder(filepath.Join("c", "slurm", "ab-12"))
	r := request{f, "0a", "fit", pipeline.Resources{CPUs: 4, Memory: 4e9, Time: 61 * time.Second, Partition: "a,b"}, []int{5, 9}, []string{"11", "12"}}
	out := f.path("reports", "0a.%a.out")
	if runtime.GOOS == "windows" {
		out = "/dev/null"
	}
	equal(t, strings.Join(r.arguments(), " "), "--parsable --job-name=knoxflow-ab-12 --comment=fit#0a "+
		"--output="+out+" --error="+out+" --open-mode=append --no-requeue "+
		"--nodes=1 --ntasks=1 --cpus-per-task=4 --array=0-1 --dependency=afterany:11:12 --mem=3815M --time=2 --partition=a,b "+f.path("job.sh")+" "+string(f)+" 0a 5 9")
	contains(t, request{folder: f, tasks: []int{3}}.arguments(), "--ntasks=1 --cpus-per-task=1 "+f.path("job.sh"))
	contains(t, request{resources: pipeline.Resources{GPUs: 2}}.arguments(), " --gres=gpu:2 ")
	contains(t, request{resources: pipeline.Resources{Memory: 1 << 30, Time: time.Hour}}.arguments(), "--mem=1024M --time=60 ")
}

func TestTheScriptTakesItsFolderAsText(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs sh")
	}
	dir := t.TempDir()
	f := folder(filepath.Join(dir, "a b'\"$(touch x)`touch y`;%j\\*"))
	held := newTicket()
	run := func() error {
		cmd := exec.Command("/bin/sh", "-c", script, "job.sh", string(f), string(held), "4", "7")
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "SLURM_ARRAY_JOB_ID=12", "SLURM_ARRAY_TASK_ID=1")
		return cmd.Run()
	}
	equal(t, run(), fmt.Sprint("exit status ", exitUnseen))
	must(t, os.MkdirAll(f.path(logsFolder), 0o777))
	must(t, os.MkdirAll(f.path(reportsFolder), 0o777))
	must(t, os.WriteFile(f.path(planFile), nil, 0o666))
	must(t, os.WriteFile(f.path(programFile), []byte("#!/bin/sh\nprintf '%s|' \"$@\"\n"), 0o777))
	must(t, run())
	equal(t, f.logTail(7), "    slurm-worker|"+string(f)+"|7|12_1|")
	equal(t, []any{f.holder(held), f.withdraw(held), f.recorded(attempt{job: "12_1", ticket: held}).state}, "[12 false COMPLETED]")

	must(t, os.WriteFile(f.path(programFile), []byte("#!/bin/sh\nkill -9 $$\n"), 0o777))
	equal(t, []any{run(), f.withdrawn(held)}, "[exit status 137 false]")
	held = newTicket()
	equal(t, []any{f.withdraw(held), run()}, "[true <nil>]") // so the program did not start
	entries, _ := os.ReadDir(dir)
	equal(t, len(entries), 1)
}

func TestParseSettings(t *testing.T) {
	for config, want := range map[string]int{
		"MaxArraySize            = 1001\nMaxJobCount = 5000\n":                  1001,
		"MaxArraySize = 1001\nMaxJobCount = 5\n":                                5,
		"MaxArraySize = 1001\nSchedulerParameters = defer,max_array_tasks=50\n": 50,
		"MaxArraySize = 0\n": 1,
		"":                   1,
	} {
		equal(t, parseSettings(config).arrayLimit, want)
	}
	equal(t, parseSettings("MessageTimeout          = 20 sec\n").lag, time.Minute)
}

func TestParseQueue(t *testing.T) {
	jobs, err := parseQueue("1|4|FAILED|24832|n1|NonZeroExitCode|a#0123abcd\n2|N/A|FAILED|0:9|n2|None|\n3|0|PENDING|0||ReqNodeNotAvail, a|b|c\n4|N/A|FAILED|35072|n1|None|(null)\n")
	must(t, err)
	equal(t, jobs, map[string]job{
		"1_4": {failed, "n1", "NonZeroExitCode", 97, 0, "0123abcd"}, "2": {failed, "n2", "None", 0, 9, ""},
		"3_0": {pending, "", "ReqNodeNotAvail, a", 0, 0, ""}, "4": {failed, "n1", "None", 0, 9, ""},
	})
	_, err = parseQueue("JOBID PARTITION\n")
	contains(t, err, "not the format asked for")
}

func TestAReportSurvivesALineCutShort(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report")
	must(t, os.WriteFile(path, []byte(`{"item":"a","outc`), 0o666))
	must(t, appendLine(path, entry{Item: "b"}))
	if got := readLines[entry](path); !slices.EqualFunc(got, []string{"b"}, func(e entry, name string) bool { return e.Item == name }) {
		t.Errorf("got %v", got)
	}
}
