package slurm

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

// mostSilence is how many looks at the queue may fail in a row, as they do while
// the controller restarts. With the pauses between them that is over five minutes.
const mostSilence = 20

// A submitter sees a folder's tasks through.
type submitter struct {
	*Executor
	folder    folder
	cache     *store.Cache
	keepGoing bool
	check     func() error // fails once the jobs may be another run's; call it before each change to them

	tasks  []*tracked
	taskOf map[string]int              // by item
	done   map[string]pipeline.Outcome // by item
	doomed map[string]bool             // items that need one that failed

	retries map[string][]string // why each item was tried again

	arrayLimit int
	told       map[string]bool // the reasons for waiting that the user has had
	keepLogs   bool            // a message points into their folder
}

// A tracked task has the state of its last job.
type tracked struct {
	task
	number int
	job    string // empty if it has none that is still to be judged
	losses int

	// excused says that the job may end with items left through no fault of its own.
	excused bool

	started, ended, advanced bool // what the report says of the job
}

func newSubmitter(e *Executor, f folder, w pipeline.Work, tasks []task) *submitter {
	s := &submitter{
		Executor: e, folder: f, cache: w.Cache, keepGoing: w.KeepGoing,
		taskOf: map[string]int{}, done: map[string]pipeline.Outcome{}, doomed: map[string]bool{}, told: map[string]bool{},
		retries: map[string][]string{},
	}
	for i, t := range tasks {
		s.tasks = append(s.tasks, &tracked{task: t, number: i})
		for _, it := range t.Items {
			s.taskOf[it.name()] = i
		}
	}
	return s
}

// watch submits the tasks, and returns when no job has anything left to do.
func (s *submitter) watch(ctx context.Context) (err error) {
	s.arrayLimit, err = s.cluster.arrayLimit(ctx)
	if err != nil {
		return err
	}
	const shortest, longest = 250 * time.Millisecond, 15 * time.Second
	for start, silence := time.Now(), 0; ctx.Err() == nil; {
		queue, err := s.cluster.queue(ctx, s.folder.jobName())
		if err != nil && ctx.Err() == nil {
			silence++
			if silence > mostSilence || !s.folder.exists(submittedFile) {
				return fmt.Errorf("cannot read Slurm's queue: %w", err)
			} else if silence == 1 {
				s.notify("cannot read the queue (%v); trying again", err)
			}
			s.pause(ctx, longest)
		}
		if err != nil {
			continue
		}
		silence = 0
		if over, err := s.step(ctx, queue); over || err != nil {
			return err
		}
		// A long run asks the controller less often.
		s.pause(ctx, min(max(time.Since(start)/40, shortest), longest))
	}
	return ctx.Err()
}

// step acts on one look at the queue.
func (s *submitter) step(ctx context.Context, queue map[string]job) (over bool, err error) {
	if err := s.check(); err != nil {
		return false, err
	}
	d, err := s.decide(queue)
	if err != nil {
		return false, err
	}
	// A job that outlives this finds its work done or not ready, so a failure is no harm.
	_ = s.cluster.cancel(ctx, d.cancel)
	if err := s.submit(ctx, d.submit); err != nil {
		return false, err
	}
	s.explainWaits(queue)
	if s.options.Observe != nil {
		s.options.Observe(d.Progress)
	}
	return d.Waiting+d.Running == 0, nil
}

// submit makes arrays of the tasks, which are in order.
func (s *submitter) submit(ctx context.Context, tasks []*tracked) error {
	first := !s.folder.exists(submittedFile)
	if first && len(tasks) > 0 { // from now on the folder may have jobs
		if err := appendLine(s.folder.path(submittedFile), submission{}); err != nil {
			return err
		}
		s.notify("submitting %s named %s", words.Counted(len(tasks), "job"), s.folder.jobName())
	}
	for len(tasks) > 0 {
		if err := s.check(); err != nil {
			return err
		}
		n := 1
		for n < min(len(tasks), s.arrayLimit) && tasks[n].Group == tasks[0].Group {
			n++
		}
		if err := s.submitArray(ctx, tasks[:n]); err != nil {
			return err
		}
		tasks = tasks[n:]
	}
	return nil
}

func (s *submitter) submitArray(ctx context.Context, tasks []*tracked) error {
	like := tasks[0].Items[0]
	r := request{folder: s.folder, stage: like.Stage, resources: like.Resources}
	after := map[string]bool{}
	for _, t := range tasks {
		r.tasks = append(r.tasks, t.number)
		for _, need := range t.Needs {
			if up := s.tasks[need]; up.job != "" && s.next(up) != nil {
				array, _, _ := strings.Cut(up.job, "_")
				after[array] = true
			}
		}
	}
	r.after = slices.Sorted(maps.Keys(after))
	id, err := s.cluster.submit(ctx, r)
	if ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil {
		return fmt.Errorf("stage %q: Slurm refused %s: %w; check the stage's resources, and your limits on the cluster", like.Stage, words.Counted(len(tasks), "job"), err)
	}
	record := submission{Jobs: map[int]string{}}
	for index, t := range tasks {
		*t = tracked{task: t.task, number: t.number, losses: t.losses, job: id}
		if len(tasks) > 1 {
			t.job = fmt.Sprintf("%s_%d", id, index)
		}
		record.Jobs[t.number] = t.job
	}
	return appendLine(s.folder.path(submittedFile), record)
}

// stuck matches the reasons for waiting that time alone may not mend.
var stuck = regexp.MustCompile(`(?i)^Partition|^ReqNodeNotAvail|^Bad|^Invalid|NotAllowed|held|PerJob|DOWN`)

func (s *submitter) explainWaits(queue map[string]job) {
	for _, t := range s.tasks {
		if j := queue[t.job]; j.state == pending && !s.told[j.reason] && stuck.MatchString(j.reason) {
			s.told[j.reason] = true
			s.notify("job %s of stage %q may wait for long: %s", t.job, t.Items[0].Stage, j.reason)
		}
	}
}

// cached reports whether the cache has an outcome's entry, and keeps gc from it.
func (s *submitter) cached(o pipeline.Outcome) bool {
	s.cache.Touch(o.Key)
	_, err := s.cache.Get(o.Key)
	return err == nil
}

// awaitEntries waits, for up to a minute in all, until this machine sees the
// results. NFS remembers for that long that a file was missing.
func (s *submitter) awaitEntries(ctx context.Context) {
	tries := 60
	for _, o := range s.done {
		for ; o.Status != pipeline.Failed && tries > 0 && ctx.Err() == nil && !s.cached(o); tries-- {
			s.pause(ctx, time.Second)
		}
	}
}

// outcomes joins the shards of each instance, and adds its log to each failure.
func (s *submitter) outcomes() map[string]pipeline.Outcome {
	outcomes, seconds := map[string]pipeline.Outcome{}, map[string]float64{}
	for _, t := range s.tasks {
		for _, it := range t.Items {
			o, ok := s.done[it.name()]
			seconds[it.ID] += o.Seconds
			if _, known := outcomes[it.ID]; known || !ok || it.name() != it.ID && o.Status != pipeline.Failed {
				continue
			}
			o.Seconds, o.Warnings = seconds[it.ID], s.retries[it.name()]
			if o.Status == pipeline.Failed || o.Warnings != nil {
				s.keepLogs = s.keepLogs || holdsAttempts(s.folder.attemptsPath(t.number, t.task, it))
			}
			if o.Status == pipeline.Failed && !o.Unexpected && len(o.Errors) > 0 {
				o.Errors[len(o.Errors)-1].Message += "\n  in Slurm job " + o.Job + s.showLog(t)
			}
			outcomes[it.ID] = o
		}
	}
	return outcomes
}

// showLog returns the words that follow a job's name in an error.
func (s *submitter) showLog(t *tracked) string {
	tail := s.folder.logTail(t.number)
	if tail == "" {
		return ""
	}
	s.keepLogs = true
	return fmt.Sprintf(", whose log %s ends:\n%s", s.folder.logPath(t.number), tail)
}
