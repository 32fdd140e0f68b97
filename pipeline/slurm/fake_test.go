package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// A fake is a cluster that runs one job, in this process, at each look at the queue.
type fake struct {
	*testing.T
	pipeline.Options
	dir     string
	jobs    []*fakeJob
	arrays  int
	notices []string
	ran     []string // the texts of the stages that ran, and the replicates

	// fate, if not nil, may end a job in place of its worker.
	fate func(j *fakeJob) bool
	// during, if not nil, is called by each stage that runs.
	during func(text string)

	now time.Time
	// answer, if not nil, stands for sbatch, and may call accept.
	answer func(r request, accept func() (string, error)) (string, error)
	// trouble, if not nil, may make any other command fail.
	trouble func(command string) error
	// hidden, if not nil, keeps a job out of the queue.
	hidden func(j *fakeJob) bool
	// accounted, if not nil, is what sacct has of a job.
	accounted func(j *fakeJob) job
	others    int // the user's other jobs
}

type fakeJob struct {
	job
	request
	id, array string
	task      int
}

func newFake(t *testing.T) *fake {
	f := &fake{T: t, dir: t.TempDir(), now: time.Now()}
	f.Cache, f.Runs = store.Open(filepath.Join(f.dir, "cache")), filepath.Join(f.dir, "runs")
	f.Executor = &Executor{
		options: Options{Jobs: DefaultJobs, Notify: func(text string) { f.notices = append(f.notices, text) }},
		cluster: f, program: filepath.Join(f.dir, "program"),
		pause: func(_ context.Context, d time.Duration) { f.now = f.now.Add(d) }, now: func() time.Time { return f.now },
	}
	f.write("program", "the jobs run in this process")
	return f
}

func (f *fake) fault(command string) error {
	if f.trouble == nil {
		return nil
	}
	return f.trouble(command)
}

func (f *fake) configuration(context.Context) (settings, error) {
	return settings{arrayLimit: 3, lag: 30 * time.Second}, f.fault("scontrol")
}

func (f *fake) accounts(context.Context, string, []string) (map[string]job, error) {
	if f.accounted == nil {
		return nil, errors.New("Slurm accounting storage is disabled")
	}
	jobs := map[string]job{}
	for _, j := range f.jobs {
		jobs[j.id] = f.accounted(j)
	}
	return jobs, f.fault("sacct")
}

func (f *fake) submit(_ context.Context, r request) (string, error) {
	if f.answer != nil {
		return f.answer(r, func() (string, error) { return f.accept(r) })
	}
	return f.accept(r)
}

func (f *fake) accept(r request) (string, error) {
	if len(r.tasks) > 3 || r.resources.Partition == "none" {
		return "", errors.New("sbatch: error: invalid request")
	}
	f.arrays++
	array := strconv.Itoa(f.arrays)
	for i, task := range r.tasks {
		j := &fakeJob{job{state: pending}, r, array, array, task}
		if len(r.tasks) > 1 {
			j.id += "_" + strconv.Itoa(i)
		}
		f.jobs = append(f.jobs, j)
	}
	return array, nil
}

func (f *fake) queue(ctx context.Context, name string) (map[string]job, error) {
	if err := f.fault("squeue"); err != nil {
		return nil, err
	}
	jobs := map[string]job{}
	if name == "" {
		for i := range f.others {
			jobs["other"+strconv.Itoa(i)] = job{state: pending}
		}
		return jobs, nil
	}
	// The newest job that may start goes first, so that a missing dependency shows.
	for _, j := range slices.Backward(f.jobs) {
		if j.state == pending && !slices.ContainsFunc(f.jobs, func(up *fakeJob) bool { return up.active() && slices.Contains(j.after, up.array) }) {
			if f.fate == nil || !f.fate(j) {
				f.work(ctx, j)
			}
			break
		}
	}
	for _, j := range f.jobs {
		if j.folder.jobName() == name && j.state != "" && (f.hidden == nil || !f.hidden(j)) {
			listed := j.job
			listed.ticket = j.request.ticket
			jobs[j.id] = listed
		}
	}
	return jobs, nil
}

// work does as the script does.
func (f *fake) work(ctx context.Context, j *fakeJob) {
	j.job = job{state: completed}
	if os.WriteFile(j.folder.ticketPath(j.request.ticket), []byte(j.id+"\n"), 0o666) != nil {
		return
	}
	if err := Work(ctx, []string{string(j.folder), strconv.Itoa(j.task), j.id}, f.types()); err != nil {
		j.job = job{state: failed, exit: 1}
	}
	if ctx.Err() == nil {
		f.output(j, fmt.Sprintln("exit status", j.exit))
	}
}

func (f *fake) output(j *fakeJob, text string) {
	must(f.T, os.WriteFile(j.folder.outputPath(attempt{job: j.id, ticket: j.request.ticket}), []byte(text), 0o666))
}

func (f *fake) active() (n int) {
	for _, j := range f.jobs {
		if j.active() {
			n++
		}
	}
	return n
}

func (f *fake) cancelIf(match func(*fakeJob) bool) error {
	if err := f.fault("scancel"); err != nil {
		return err
	}
	for _, j := range f.jobs {
		if j.active() && match(j) {
			j.state = "CANCELLED"
		}
	}
	return nil
}

func (f *fake) cancel(_ context.Context, ids []string) error {
	return f.cancelIf(func(j *fakeJob) bool { return slices.Contains(ids, j.id) })
}

func (f *fake) cancelAll(_ context.Context, name string) error {
	return f.cancelIf(func(j *fakeJob) bool { return j.folder.jobName() == name })
}

type sayParams struct {
	Text  string     `key:"text"`
	Path  spec.Files `key:"path"`
	Count int        `key:"count"`
}

// types returns "say", which writes its inputs, its text and, from two shared
// loops, count numbers. The texts "fail" and "differ" do that, and "vast" needs too much.
func (f *fake) types() []*pipeline.Type {
	return []*pipeline.Type{pipeline.Define(pipeline.Declaration[sayParams]{
		Name: "say", AnyInputs: true, Outputs: []pipeline.Port{{Name: "out", Ext: ".txt"}, {Name: "log", Ext: ".txt", Log: true}},
		Prepare: func(s *pipeline.Setup, p *sayParams) error {
			s.Shardable(2, p.Count)
			return nil
		},
		Run: f.say,
	})}
}

func (f *fake) say(ctx context.Context, env *pipeline.Env, p *sayParams) error {
	if p.Text == "vast" {
		return env.Need(pipeline.Need{Key: "text", For: "its text", Memory: 1e18})
	}
	var out bytes.Buffer
	numbers := make([]int, p.Count)
	for range 2 {
		sum := 1
		for _, n := range numbers {
			sum += n
		}
		numbers = make([]int, p.Count)
		err := env.SharedLoop(ctx, "numbers", p.Count, func(i int) error {
			f.ran, numbers[i] = append(f.ran, "replicate"), sum*i
			return nil
		}, func(i int) any { return &numbers[i] })
		if err != nil {
			return err
		}
	}
	f.ran = append(f.ran, p.Text)
	if f.during != nil {
		f.during(p.Text)
	}
	write := func(port, text string) error {
		w, err := env.Create(port)
		if err == nil {
			_, err = io.WriteString(w, text)
		}
		return err
	}
	err := write("log", "log of "+p.Text)
	for _, in := range env.Inputs() {
		err = errors.Join(err, env.Copy(ctx, &out, in.Name))
	}
	switch {
	case err != nil:
		return err
	case p.Text == "fail":
		return pipeline.KeyErrorf("text", "as asked")
	case p.Text == "differ":
		return pipeline.Unexpectedf("text", "as asked")
	}
	return write("out", fmt.Sprint(out.String(), p.Text, numbers))
}

func (f *fake) try(ctx context.Context, config string) (*pipeline.Manifest, error) {
	f.Helper()
	p, err := pipeline.Load(spec.Source{File: "p.yaml", Text: []byte(config), Dir: f.dir, WorkDir: f.dir}, f.types())
	must(f.T, err)
	return p.Run(ctx, f.Options)
}

func (f *fake) run(config string) *pipeline.Manifest {
	f.Helper()
	m, err := f.try(f.Context(), config)
	must(f.T, err)
	return m
}

// kill runs config until the submitter would start the job numbered at, and ends
// it there with no chance to cancel anything.
func (f *fake) kill(config string, at int) {
	f.Helper()
	f.fate = func(*fakeJob) bool {
		at--
		if at < 0 {
			panic("killed")
		}
		return false
	}
	defer func() { f.fate = nil; equal(f.T, recover(), "killed") }()
	_, _ = f.try(f.Context(), config)
}

func (f *fake) write(name, text string) {
	f.Helper()
	must(f.T, os.WriteFile(filepath.Join(f.dir, name), []byte(text), 0o666))
}

func (f *fake) sorted() string { return strings.Join(slices.Sorted(slices.Values(f.ran)), " ") }

func statuses(m *pipeline.Manifest) string {
	var parts []string
	for _, id := range m.Order {
		parts = append(parts, string(m.Stages[id].Status))
	}
	return strings.Join(parts, " ")
}

// sameAsLocal requires the keys and digests of a run without an executor.
func sameAsLocal(t *testing.T, config string, m *pipeline.Manifest) {
	t.Helper()
	local := newFake(t)
	local.Executor, local.Workers = nil, 1
	for id, want := range local.run(config).Stages {
		equal(t, fmt.Sprint(m.Stages[id].Key, m.Stages[id].Outputs), fmt.Sprint(want.Key, want.Outputs))
	}
}
