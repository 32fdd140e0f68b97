package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"knoxflow/pipeline"
)

// script is the batch script of every job. Its arguments are the job folder and
// the numbers of the array's tasks. It opens the log itself, since sbatch would
// read the folder's path as a pattern.
const script = `#!/bin/sh
folder=$1
shift
job=$SLURM_JOB_ID
if [ $# -gt 1 ]; then
	job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
	shift "$SLURM_ARRAY_TASK_ID"
fi
[ -r "$folder/` + planFile + `" ] && [ -w "$folder/` + logsFolder + `" ] || exit 97
exec >>"$folder/` + logsFolder + `/$1.log" 2>&1
exec "$folder/` + programFile + `" ` + WorkerCommand + ` "$folder" "$1" "$job"
`

// exitUnseen is the script's exit status on a node that cannot use the folder.
const exitUnseen = 97

// A cluster is Slurm, as far as the executor needs it. A job's ID is "12" or, in
// an array, "12_3".
type cluster interface {
	// arrayLimit returns the most jobs in one array.
	arrayLimit(ctx context.Context) (int, error)
	// submit returns the ID of the array, or of the job if it has one task.
	submit(ctx context.Context, r request) (string, error)
	// queue returns the jobs of a name by ID, with those that ended lately.
	queue(ctx context.Context, name string) (map[string]job, error)
	cancel(ctx context.Context, ids []string) error
	cancelAll(ctx context.Context, name string) error
}

// A request is one call of sbatch.
type request struct {
	folder    folder
	stage     string
	resources pipeline.Resources
	tasks     []int
	after     []string // the IDs of jobs or whole arrays
}

func (r request) arguments() []string {
	args := []string{
		"--parsable", "--job-name=" + r.folder.jobName(), "--comment=" + r.stage, "--output=/dev/null", "--error=/dev/null", "--no-requeue",
		"--nodes=1", "--ntasks=1", fmt.Sprintf("--cpus-per-task=%d", max(r.resources.CPUs, 1)),
	}
	if len(r.tasks) > 1 {
		args = append(args, fmt.Sprintf("--array=0-%d", len(r.tasks)-1))
	}
	// Not afterok, since a batch with one failure has results that others wait for.
	if len(r.after) > 0 {
		args = append(args, "--dependency=afterany:"+strings.Join(r.after, ":"))
	}
	if size := r.resources.Memory; size > 0 {
		args = append(args, fmt.Sprintf("--mem=%dM", (size-1)>>20+1))
	}
	if n := r.resources.GPUs; n > 0 {
		args = append(args, fmt.Sprintf("--gres=gpu:%d", n))
	}
	if limit := r.resources.Time; limit > 0 {
		args = append(args, fmt.Sprintf("--time=%d", int64((limit-1)/time.Minute+1)))
	}
	if r.resources.Partition != "" {
		args = append(args, "--partition="+r.resources.Partition)
	}
	args = append(args, r.folder.path(scriptFile), string(r.folder))
	for _, i := range r.tasks {
		args = append(args, strconv.Itoa(i))
	}
	return args
}

// A job is a line of the queue. The zero job is one that Slurm no longer knows.
type job struct {
	state, node, reason string
	exit, signal        int
}

// The states that are told apart.
const (
	pending     = "PENDING"
	failed      = "FAILED"
	timedOut    = "TIMEOUT"
	outOfMemory = "OUT_OF_MEMORY"
)

func (j job) active() bool {
	return !slices.Contains([]string{"", "COMPLETED", "CANCELLED", failed, timedOut, outOfMemory, "NODE_FAIL", "PREEMPTED", "BOOT_FAIL", "DEADLINE"}, j.state)
}

// commands is the cluster that Slurm's commands reach.
type commands struct{}

// unwanted matches the variables that would hide jobs from squeue or scancel, or
// change what a submission means.
var unwanted = regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SBATCH_(WAIT|ARRAY_INX|CLUSTERS)=)`)

func call(ctx context.Context, program string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), unwanted.MatchString)
	var stderr bytes.Buffer
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	out, err := cmd.Output()
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	if err != nil {
		said := strings.Join(strings.Split(strings.TrimSpace(stderr.String()), "\n"), "; ")
		return "", errors.New(cmp.Or(said, program+": "+err.Error()))
	}
	return string(out), nil
}

func (commands) arrayLimit(ctx context.Context) (int, error) {
	out, err := call(ctx, "scontrol", "show", "config")
	if err != nil {
		return 0, fmt.Errorf("cannot reach Slurm: %w; see whether `sinfo` works here", err)
	}
	return parseArrayLimit(out), nil
}

var arrayLimits = regexp.MustCompile(`(?mi)(?:^MaxArraySize\s*=\s*|\bmax_array_tasks=)(\d+)`)

// parseArrayLimit returns 1 for a cluster without arrays.
func parseArrayLimit(config string) int {
	var limits []int
	for _, m := range arrayLimits.FindAllStringSubmatch(config, -1) {
		n, _ := strconv.Atoi(m[1])
		limits = append(limits, n)
	}
	if limits == nil {
		return 1
	}
	return max(slices.Min(limits), 1)
}

// submittedID matches "ID" or "ID;CLUSTER". A site's wrapper may print more lines.
var submittedID = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

func (commands) submit(ctx context.Context, r request) (string, error) {
	out, err := call(ctx, "sbatch", r.arguments()...)
	if err != nil {
		return "", err
	}
	m := submittedID.FindStringSubmatch(out)
	if m == nil {
		return "", fmt.Errorf("sbatch printed %q in place of a job's ID", out)
	}
	return m[1], nil
}

func (commands) queue(ctx context.Context, name string) (map[string]job, error) {
	out, err := call(ctx, "squeue", "--me", "--all", "--noheader", "--array", "--states=all", "--name="+name,
		"--Format=ArrayJobID:|,ArrayTaskID:|,State:|,exit_code:|,NodeList:|,Reason:")
	if err != nil {
		return nil, err
	}
	return parseQueue(out)
}

// parseQueue refuses a line that it does not know, since the job would pass for lost.
func parseQueue(text string) (map[string]job, error) {
	jobs := map[string]job{}
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if line == "" || strings.HasPrefix(line, "CLUSTER:") {
			continue
		}
		fields := strings.SplitN(line, "|", 6)
		if len(fields) < 6 {
			return nil, fmt.Errorf("squeue printed %q, which is not the format asked for", line)
		}
		for i := range fields {
			fields[i] = strings.TrimSpace(fields[i])
		}
		j := job{state: fields[2], node: fields[4], reason: fields[5]}
		// It is EXIT:SIGNAL, or a wait status.
		exit, signal, split := strings.Cut(fields[3], ":")
		j.exit, _ = strconv.Atoi(exit)
		j.signal, _ = strconv.Atoi(signal)
		if !split {
			j.exit, j.signal = j.exit>>8&0xff, j.exit&0x7f
		}
		id := fields[0]
		if fields[1] != "N/A" {
			id += "_" + fields[1]
		}
		jobs[id] = j
	}
	return jobs, nil
}

func (commands) cancel(ctx context.Context, ids []string) error {
	for some := range slices.Chunk(ids, 1000) {
		if _, err := call(ctx, "scancel", append([]string{"--quiet"}, some...)...); err != nil {
			return err
		}
	}
	return nil
}

func (commands) cancelAll(ctx context.Context, name string) error {
	_, err := call(ctx, "scancel", "--quiet", "--user="+strconv.Itoa(os.Getuid()), "--name="+name)
	return err
}
