package slurm

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"time"

	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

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

	settings settings
	quota    quota
	outage   outage
	doubt    *doubt
	straying bool // the last look found jobs that no task has

	told     map[string]bool // the reasons for waiting that the user has had
	keepLogs bool            // a message points into their folder
}

// A tracked task has the state of its jobs.
type tracked struct {
	task
	attempt
	number int

	losses       int       // since it last made progress
	pardoned     int       // of those, see pardons
	checkpointed time.Time // when its checkpoint was saved, as of the last loss

	// unchained says that Slurm could not make it wait for its inputs, so the submitter does.
	unchained bool
}

// An attempt is the last job of a task.
type attempt struct {
	job    string // empty if it has none that is still to be judged
	ticket ticket

	seen, gone bool      // the queue has listed it; it takes no more room there
	missed     time.Time // when it was submitted, or last listed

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
	err = s.persist(ctx, "reach Slurm", transient, func() error {
		s.settings, err = s.cluster.configuration(ctx)
		return err
	})
	if err != nil {
		return cmp.Or(ctx.Err(), fmt.Errorf("cannot reach Slurm: %w; see whether `sinfo` works here", err))
	}
	const shortest, longest = 250 * time.Millisecond, 15 * time.Second
	for start := s.now(); ctx.Err() == nil; {
		queue, err := s.look(ctx, s.folder)
		if err != nil {
			return err
		}
		if over, err := s.step(ctx, queue); over || err != nil {
			return err
		}
		// A long run asks the controller less often.
		s.pause(ctx, min(max(s.now().Sub(start)/40, shortest), longest))
	}
	return ctx.Err()
}

// step acts on one look at the queue.
func (s *submitter) step(ctx context.Context, queue map[string]job) (over bool, err error) {
	if err := s.check(); err != nil {
		return false, err
	}
	if err := s.settle(queue); err != nil {
		return false, err
	}
	listed := activeIn(queue)
	s.complete(ctx, queue)
	if err := s.check(); err != nil { // sacct may have taken minutes
		return false, err
	}
	d, err := s.decide(queue)
	if err != nil {
		return false, err
	}
	s.cancelStrays(ctx, listed, queue)
	if err := s.submit(ctx, d.submit); err != nil {
		return false, err
	}
	s.explainWaits(queue)
	if s.options.Observe != nil {
		s.options.Observe(d.Progress)
	}
	return d.Waiting+d.Running == 0, nil
}

// cancelStrays cancels those of the listed jobs that no task has: the ones given
// up, and those of a withdrawn ticket. One that outlives this is cancelled at the
// next look, or finds nothing to do.
func (s *submitter) cancelStrays(ctx context.Context, listed []string, queue map[string]job) {
	wanted := map[string]bool{}
	for _, t := range s.tasks {
		wanted[t.job] = true
	}
	strays := slices.DeleteFunc(listed, func(id string) bool {
		return wanted[id] || s.doubt != nil && queue[id].ticket == "" // which may be of the call in doubt
	})
	s.straying = len(strays) > 0
	if s.straying {
		_ = s.change(ctx, "cancel jobs", s.check, func() error { return s.cluster.cancel(ctx, strays) })
	}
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
