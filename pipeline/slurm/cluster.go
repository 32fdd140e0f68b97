package slurm

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"knoxflow/pipeline"
)

// script is the batch script of every job. Its arguments are the job folder, the
// ticket and the numbers of the array's tasks. It outlives the worker, to record its
// exit status.
const script = `#!/bin/sh
folder=$1 ticket=$1/` + reportsFolder + `/$2
shift 2
job=$SLURM_JOB_ID index=0
if [ $# -gt 1 ]; then
	job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID index=$SLURM_ARRAY_TASK_ID
	shift "$index"
fi
[ -r "$folder/` + planFile + `" ] && [ -w "$folder/` + logsFolder + `" ] || exit 97
if ! echo "$job" >>"$ticket"; then
	[ -d "$ticket" ] && exit 0
	exit 97
fi
trap : TERM INT HUP
"$folder/` + programFile + `" ` + WorkerCommand + ` "$folder" "$1" "$job" >>"$folder/` + logsFolder + `/$1.log" 2>&1
status=$?
echo "exit status $status" >>"$ticket.$index.out"
exit $status
`

// A job on a node that cannot use the folder ends in one of two ways.
const (
	exitUnseen   = 97 // the script's exit status
	signalUnseen = 53 // how Slurm shows that it could not open the output file
)

// A cluster is Slurm, as far as the executor needs it. A job's ID is "12" or, in
// an array, "12_3".
type cluster interface {
	configuration(ctx context.Context) (settings, error)
	// submit returns the ID of the array, or of the job if it has one task.
	submit(ctx context.Context, r request) (string, error)
	// queue returns the jobs of a name by ID, with those that ended lately. Without a
	// name it returns all the user's.
	queue(ctx context.Context, name string) (map[string]job, error)
	// accounts returns what the accounting database has of some jobs of a name.
	accounts(ctx context.Context, name string, ids []string) (map[string]job, error)
	cancel(ctx context.Context, ids []string) error
	cancelAll(ctx context.Context, name string) error
}

// settings are what the cluster's configuration means for a submitter.
type settings struct {
	arrayLimit int           // the most jobs in one array
	lag        time.Duration // how late a job may show in the queue, or its end in the accounts
}

// A request is one call of sbatch.
type request struct {
	folder    folder
	ticket    ticket
	stage     string
	resources pipeline.Resources
	tasks     []int
	after     []string // the IDs of jobs or whole arrays
}

func (r request) arguments() []string {
	args := []string{
		"--parsable", "--job-name=" + r.folder.jobName(), "--comment=" + r.stage + "#" + string(r.ticket),
		"--output=" + r.output(), "--error=" + r.output(), "--open-mode=append", "--no-requeue",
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
	args = append(args, r.folder.path(scriptFile), string(r.folder), string(r.ticket))
	for _, i := range r.tasks {
		args = append(args, strconv.Itoa(i))
	}
	return args
}

// output is sbatch's pattern for [folder.outputPath]. No pattern gives a backslash.
func (r request) output() string {
	path := r.folder.ticketPath(r.ticket)
	if strings.Contains(path, `\`) {
		return "/dev/null"
	}
	path = strings.ReplaceAll(path, "%", "%%")
	if len(r.tasks) > 1 {
		return path + ".%a.out"
	}
	return path + ".0.out"
}

// A job is a line of the queue. The zero job is one that Slurm no longer knows.
type job struct {
	state, node, reason string
	exit, signal        int
	ticket              ticket // empty if the site has replaced the comment
}

// The states that are told apart.
const (
	pending     = "PENDING"
	unlisted    = "UNLISTED" // not Slurm's: the job may yet show, or how it ended
	completed   = "COMPLETED"
	failed      = "FAILED"
	timedOut    = "TIMEOUT"
	outOfMemory = "OUT_OF_MEMORY"
)

func (j job) active() bool {
	return !slices.Contains([]string{"", completed, "CANCELLED", failed, timedOut, outOfMemory, "NODE_FAIL", "PREEMPTED", "BOOT_FAIL", "DEADLINE"}, j.state)
}

func activeIn(queue map[string]job) (ids []string) {
	for id, j := range queue {
		if j.active() {
			ids = append(ids, id)
		}
	}
	return ids
}

// commands is the cluster that Slurm's commands reach.
type commands struct{}

func (commands) configuration(ctx context.Context) (settings, error) {
	out, err := call(ctx, "scontrol", "show", "config")
	return parseSettings(out), err
}

var (
	arrayLimits    = regexp.MustCompile(`(?mi)(?:^MaxArraySize\s*=\s*|^MaxJobCount\s*=\s*|\bmax_array_tasks=)(\d+)`)
	messageTimeout = regexp.MustCompile(`(?m)^MessageTimeout\s*=\s*(\d+)`)
)

// parseSettings gives a cluster without arrays the limit 1.
func parseSettings(config string) settings {
	s := settings{arrayLimit: 1}
	var limits []int
	for _, m := range arrayLimits.FindAllStringSubmatch(config, -1) {
		n, _ := strconv.Atoi(m[1])
		limits = append(limits, n)
	}
	if limits != nil {
		s.arrayLimit = max(slices.Min(limits), 1)
	}
	seconds := 10
	if m := messageTimeout.FindStringSubmatch(config); m != nil {
		seconds, _ = strconv.Atoi(m[1])
	}
	s.lag = 3 * time.Duration(seconds) * time.Second
	return s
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
		return "", fmt.Errorf("sbatch gave no answer but %q, in place of a job's ID", out)
	}
	return m[1], nil
}

func (commands) queue(ctx context.Context, name string) (map[string]job, error) {
	args := []string{"--me", "--all", "--noheader", "--array", "--Format=ArrayJobID:|,ArrayTaskID:|,State:|,exit_code:|,NodeList:|,Reason:|,Comment:"}
	if name != "" {
		args = append(args, "--states=all", "--name="+name)
	}
	out, err := call(ctx, "squeue", args...)
	if err != nil {
		return nil, err
	}
	return parseQueue(out)
}

var ticketInComment = regexp.MustCompile(`#([0-9a-f]{8})\b`)

// parseQueue refuses a line that it does not know, since the job would pass for lost.
func parseQueue(text string) (map[string]job, error) {
	jobs := map[string]job{}
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if line == "" || strings.HasPrefix(line, "CLUSTER:") {
			continue
		}
		fields := strings.SplitN(line, "|", 7)
		if len(fields) < 7 {
			return nil, fmt.Errorf("squeue printed %q, which is not the format asked for", line)
		}
		for i := range fields {
			fields[i] = strings.TrimSpace(fields[i])
		}
		j := job{state: fields[2], node: fields[4], reason: fields[5]}
		j.exit, j.signal = parseExit(fields[3])
		if m := ticketInComment.FindStringSubmatch(fields[6]); m != nil {
			j.ticket = ticket(m[1])
		}
		id := fields[0]
		if fields[1] != "N/A" {
			id += "_" + fields[1]
		}
		jobs[id] = j
	}
	return jobs, nil
}

// parseExit reads EXIT:SIGNAL, or a wait status.
func parseExit(text string) (exit, signal int) {
	before, after, split := strings.Cut(text, ":")
	exit, _ = strconv.Atoi(before)
	signal, _ = strconv.Atoi(after)
	if !split {
		exit, signal = exit>>8&0xff, exit&0x7f
	}
	if exit > 128 && exit < 160 { // as the script passes a signal on
		return 0, exit - 128
	}
	return exit, signal
}

func (commands) accounts(ctx context.Context, name string, ids []string) (map[string]job, error) {
	jobs := map[string]job{}
	for some := range slices.Chunk(ids, 1000) {
		out, err := call(ctx, "sacct", "--noheader", "--parsable2", "--allocations", "--name="+name, "--jobs="+strings.Join(some, ","), "--format=JobID,State,ExitCode,NodeList")
		if err != nil {
			return jobs, err
		}
		for line := range strings.Lines(out) {
			if fields := strings.Split(strings.TrimSpace(line), "|"); len(fields) == 4 {
				j := job{node: strings.TrimPrefix(fields[3], "None assigned")}
				j.state, _, _ = strings.Cut(fields[1], " ") // as in "CANCELLED by 1000"
				j.exit, j.signal = parseExit(fields[2])
				jobs[fields[0]] = j
			}
		}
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
