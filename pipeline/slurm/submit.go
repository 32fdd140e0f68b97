package slurm

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"knoxflow/internal/words"
)

// longestFull is how long Slurm may have no room for a user who has no jobs. It
// outlasts the default MinJobAge, for which ended jobs count towards MaxJobCount.
const longestFull = 10 * time.Minute

// A quota is what refusals have shown of the room in the queue. It is not read
// from Slurm, since it depends on the association, on the QOS of the job and of
// its partition, and on other jobs, of which a user may not see all.
type quota struct {
	jobs     int       // how many the run had when one more was refused
	until    time.Time // when to ask for more than that
	refusals int       // since the room last grew; zero while there has been none

	emptySince time.Time // since when the user has had no jobs, and no room
	toldAt     time.Time
}

// An outage is a series of calls of sbatch that failed for a passing cause.
type outage struct {
	since, until time.Time // until is the time for the next call
	failures     int
}

// submit makes arrays of as many of the tasks as Slurm will take now. They are in order.
func (s *submitter) submit(ctx context.Context, tasks []*tracked) error {
	if len(tasks) > 0 && !s.folder.exists(submittedFile) {
		s.notify("submitting %s named %s", words.Counted(len(tasks), "job"), s.folder.jobName())
	}
	// An array is refused whole, so its size is halved until it fits. Beyond the
	// quota it is doubled, from one.
	size, refused := s.settings.arrayLimit, false
	for s.doubt == nil && !s.now().Before(s.outage.until) {
		active, room := s.active(), math.MaxInt
		if s.quota.refusals > 0 {
			room = s.quota.jobs - active
		}
		if room <= 0 && s.now().Before(s.quota.until) {
			return nil
		} else if room <= 0 {
			room = 1 - room
		}
		tasks = slices.DeleteFunc(tasks, func(t *tracked) bool { return t.job != "" })
		array := s.nextArray(tasks, min(size, room))
		if len(array) == 0 {
			return nil
		}
		sent, refusal, err := s.offer(ctx, array)
		switch {
		case err != nil:
			return err
		case refusal == nil:
			if !refused && active+len(array) > s.quota.jobs && s.quota.refusals > 0 {
				s.quota.refusals = 1
			}
			s.quota.emptySince = time.Time{}
		case noRoom(refusal, active+len(array)) && len(array) > 1:
			size, refused = len(array)/2, true
		case noRoom(refusal, active+len(array)):
			return s.awaitRoom(ctx, active, refusal)
		case says(refusal, badDependency) && len(sent.after) > 0:
			for _, t := range array {
				t.unchained = true
			}
		case transient(refusal):
			return s.awaitController(sent, active, refusal)
		default:
			return fmt.Errorf("stage %q: Slurm refused %s: %w; check the stage's resources, and your limits on the cluster", sent.stage, words.Counted(len(array), "job"), refusal)
		}
	}
	return nil
}

// noRoom reports whether fewer jobs than the run asked to have might be accepted.
func noRoom(refusal error, asked int) bool {
	return says(refusal, submitLimit) || says(refusal, queueFull) || asked > 1 && says(refusal, somePolicy) && !says(refusal, namedLimit)
}

// active counts the run's jobs in the queue.
func (s *submitter) active() (n int) {
	for _, t := range s.tasks {
		if t.job != "" && !t.gone {
			n++
		}
	}
	return n
}

// nextArray returns up to most tasks of the first group that has some that can be submitted.
func (s *submitter) nextArray(tasks []*tracked, most int) (array []*tracked) {
	for _, t := range tasks {
		if len(array) == most || len(array) > 0 && t.Group != array[0].Group {
			break
		}
		blocked := slices.ContainsFunc(t.Needs, func(need int) bool {
			up := s.tasks[need]
			return (up.job == "" || up.gone || t.unchained) && s.next(up) != nil
		})
		if !blocked {
			array = append(array, t)
		}
	}
	return array
}

// offer calls sbatch once. After a refusal, the call is either withdrawn or in doubt.
func (s *submitter) offer(ctx context.Context, tasks []*tracked) (r request, refusal, err error) {
	if err := s.check(); err != nil {
		return r, nil, err
	}
	like := tasks[0].Items[0]
	r = request{folder: s.folder, ticket: newTicket(), stage: like.Stage, resources: like.Resources}
	after := map[string]bool{}
	for _, t := range tasks {
		r.tasks = append(r.tasks, t.number)
		for _, need := range t.Needs {
			if up := s.tasks[need]; up.job != "" && s.next(up) != nil {
				after[arrayOf(up.job)] = true
			}
		}
	}
	r.after = slices.Sorted(maps.Keys(after))
	call := submission{Ticket: r.ticket, Tasks: r.tasks}
	if err := appendLine(s.folder.path(submittedFile), call); err != nil {
		return r, nil, err
	}
	id, refusal := s.cluster.submit(ctx, r)
	switch {
	case ctx.Err() != nil:
		return r, nil, ctx.Err()
	case refusal == nil:
		return r, nil, s.accept(call, id)
	case says(refusal, unanswered) && !says(refusal, undelivered) || !s.folder.withdraw(r.ticket):
		s.doubt = &doubt{call, s.now()}
	}
	return r, refusal, nil
}

// accept records that a call of sbatch made the array or job id.
func (s *submitter) accept(call submission, id string) error {
	for _, t := range s.tasks {
		if arrayOf(t.job) == id { // a controller that crashed has lost it, and given its ID away
			t.job = ""
		}
	}
	record := submission{Ticket: call.Ticket, Jobs: map[int]string{}}
	for index, number := range call.Tasks {
		t := s.tasks[number]
		t.attempt = attempt{job: id, ticket: call.Ticket, missed: s.now()}
		if len(call.Tasks) > 1 {
			t.job = fmt.Sprintf("%s_%d", id, index)
		}
		record.Jobs[number] = t.job
	}
	s.doubt, s.outage = nil, outage{}
	return appendLine(s.folder.path(submittedFile), record)
}

func arrayOf(job string) string {
	array, _, _ := strings.Cut(job, "_")
	return array
}

// awaitController puts off the next call of sbatch. It gives up only when no job
// would be cancelled for it.
func (s *submitter) awaitController(r request, active int, cause error) error {
	o := &s.outage
	if o.failures == 0 {
		o.since = s.now()
		s.notify("cannot submit the jobs of stage %q (%v); trying again", r.stage, cause)
	}
	if active == 0 && s.now().Sub(o.since) >= patience {
		return fmt.Errorf("stage %q: sbatch has failed for %.0f minutes: %w; run again when `sinfo` works", r.stage, patience.Minutes(), cause)
	}
	o.until = s.now().Add(backoff(o.failures))
	o.failures++
	return nil
}

// awaitRoom learns from the refusal of a single job, while the run had active ones.
func (s *submitter) awaitRoom(ctx context.Context, active int, refusal error) error {
	q, now := &s.quota, s.now()
	if q.refusals == 0 && active > 0 {
		s.notify("Slurm has room for only %s of this run (%v); the rest follow as jobs end", words.Counted(active, "job"), refusal)
	}
	q.jobs, q.until = active, now.Add(backoff(q.refusals))
	q.refusals++
	s.outage = outage{}
	if active > 0 {
		return nil
	}
	mine, err := s.cluster.queue(ctx, "")
	if err != nil {
		return nil //nolint:nilerr // the next refusal asks again
	}
	others := len(activeIn(mine))
	if others > 0 || q.emptySince.IsZero() {
		q.emptySince = now
	}
	if now.Sub(q.emptySince) >= longestFull {
		return fmt.Errorf("for %.0f minutes Slurm has had no room for a job, though you have none in the queue: %w; ask for a higher limit, or set another SBATCH_ACCOUNT or SBATCH_QOS", longestFull.Minutes(), refusal)
	}
	if now.Sub(q.toldAt) >= time.Hour {
		q.toldAt = now
		s.notify("Slurm has no room for any job of this run (%v), and you have %s in the queue; waiting", refusal, words.Counted(others, "other job"))
	}
	return nil
}
