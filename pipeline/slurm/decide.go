package slurm

import (
	"fmt"
	"slices"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
)

// resubmissions is how often a task whose job was lost is submitted again
// without having made progress.
const resubmissions = 3

// pardons is how many more jobs may vanish before they start. A controller that
// crashes forgets its latest jobs, which says nothing of their task.
const pardons = 8

// A decision is what to do after a look at the queue, and the state that follows.
type decision struct {
	submit []*tracked
	Progress
}

// decide reads the reports, which must be no older than queue, and judges the
// jobs that have ended. A job that it takes from its task is to be cancelled.
func (s *submitter) decide(queue map[string]job) (d decision, err error) {
	for _, t := range s.tasks {
		if t.job != "" && queue[t.job].state != pending {
			s.read(t)
		}
	}
	anyFailed, stopping := s.failures()
	again := map[int]bool{}
	for _, t := range s.tasks {
		if anyFailed {
			s.doom(t)
		}
		// A job that waited for a lost one would find its inputs missing.
		stale := slices.ContainsFunc(t.Needs, func(need int) bool { return again[need] })
		t.excused = t.excused || stale
		j := queue[t.job]
		if t.job != "" && !j.active() {
			if s.next(t) != nil && !t.excused && !stopping {
				if err := s.judge(t, j); err != nil {
					return d, err
				}
				anyFailed, stopping = s.failures()
			}
			t.job = ""
		}
		if j.state == pending && (stale || s.next(t) == nil) {
			t.job = ""
		}
		again[t.number] = t.job == "" && s.next(t) != nil
		if again[t.number] {
			d.submit = append(d.submit, t)
		}
	}
	if stopping {
		s.folder.stop()
		d.submit, again = nil, nil
	}
	for _, t := range s.tasks {
		waiting := queue[t.job].state == pending || queue[t.job].state == unlisted && !t.started
		switch {
		case waiting && stopping:
			t.job = ""
			d.Done++
		case waiting || again[t.number]:
			d.Waiting++
		case t.job == "" || t.ended && s.next(t) == nil:
			d.Done++
		default:
			d.Running++
		}
	}
	return d, nil
}

// read takes in a task's report.
func (s *submitter) read(t *tracked) {
	report := s.folder.readReport(t.number, s.done)
	s.announceRetries(report)
	for _, e := range report {
		if t.job != "" {
			t.started, t.ended, t.advanced = t.started || e.Started == t.job, t.ended || e.Ended == t.job, t.advanced || e.By == t.job
		}
	}
}

// failures reports whether an item has failed, and whether that ends the run.
func (s *submitter) failures() (some, stopping bool) {
	for _, o := range s.done {
		if o.Status == pipeline.Failed {
			some, stopping = true, stopping || !o.Unexpected && !s.keepGoing
		}
	}
	return some, stopping
}

// doom marks the items of t that can never run. Call it for the tasks in order.
func (s *submitter) doom(t *tracked) {
	for _, it := range t.Items {
		if slices.ContainsFunc(it.after(), func(name string) bool { return s.doomed[name] || s.done[name].Status == pipeline.Failed }) {
			s.doomed[it.name()] = true
		}
	}
}

// next returns the first item that t has left to do, or nil. A job takes them in
// order, so it is the one at which a job ended.
func (s *submitter) next(t *tracked) *item {
	for i, it := range t.Items {
		if _, done := s.done[it.name()]; !done && !s.doomed[it.name()] {
			return &t.Items[i]
		}
	}
	return nil
}

// judge deals with a job that ended with items left. Those that it does not fail
// will be submitted again.
func (s *submitter) judge(t *tracked, j job) error {
	if own := s.folder.recorded(t.attempt); own.state == outOfMemory { // which only cgroups give as the state
		j.state = outOfMemory
	}
	crashed := j.state == failed && j.exit != 0 && j.signal == 0 && !t.ended
	stage := t.Items[0].Stage
	switch {
	case j.state == failed && !t.started && (j.exit == exitUnseen || j.signal == signalUnseen):
		return fmt.Errorf("the node %s cannot see the cache %s, or cannot write to it; choose a cache folder on a file system that all nodes share, under the same path", j.node, s.folder.cacheDir())
	case crashed && !t.started:
		return fmt.Errorf("stage %q: the worker could not start, and left with status %d; every node must be able to run this program from the cache folder, and to read the config's files\n  in Slurm job %s%s",
			stage, j.exit, jobOn(t.job, j.node), s.showLog(t))
	case crashed:
		return s.retryOrFail(t, j, fmt.Sprintf("its job crashed, with exit status %d", j.exit))
	case j.state == outOfMemory:
		return s.retryOrFail(t, j, "its job ran out of memory; ask for more with resources: {memory: SIZE}")
	case j.state == timedOut && t.advanced:
		t.losses, t.pardoned = 0, 0
		s.notify("job %s of stage %q reached its time limit; submitting the rest of its instances", t.job, stage)
		return nil
	case j.state == timedOut:
		return s.retryOrFail(t, j, "its job reached its time limit; ask for more with resources: {time: DURATION}")
	case j.state == completed && len(t.Needs) > 0 && !t.unchained:
		t.unchained = true // it started before its inputs were there
		return nil
	}
	// A worker that is killed may save a checkpoint each time, and never get further.
	if saved := s.savedCheckpoint(t); t.advanced || saved && j.state != failed {
		t.losses, t.pardoned = 0, 0
	}
	t.losses++
	if j.state == "" && !t.started && t.pardoned < pardons {
		t.pardoned++
	}
	if t.losses-t.pardoned <= resubmissions {
		s.notify("job %s of stage %q was lost (%s); submitting it again", jobOn(t.job, j.node), stage, j.fate())
		return nil
	}
	for s.next(t) != nil {
		if err := s.fail(t, j, fmt.Sprintf("its job was lost %d times (last: %s); see to the nodes or the job's memory, and run again", t.losses, j.fate())); err != nil {
			return err
		}
	}
	return nil
}

// fate words how a lost job ended.
func (j job) fate() string {
	switch {
	case j.state == "":
		return "it left the queue"
	case j.state == failed && j.signal != 0:
		return fmt.Sprintf("killed by signal %d", j.signal)
	}
	return j.state
}

func jobOn(id, node string) string {
	if node == "" {
		return id
	}
	return id + " on " + node
}

// fail records the failure of the item at which a job ended.
func (s *submitter) fail(t *tracked, j job, message string) error {
	it := s.next(t)
	o := pipeline.Outcome{Status: pipeline.Failed, Job: jobOn(t.job, j.node), Errors: spec.Errors{{Stage: it.ID, Message: message}}}
	s.done[it.name()] = o
	return appendLine(s.folder.reportPath(t.number), entry{Item: it.name(), Outcome: o})
}
