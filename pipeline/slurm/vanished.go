package slurm

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

// Slurm forgets a job MinJobAge after its end, which may be before the next look
// at the queue. How it ended is then in the accounts, if the cluster keeps any, and
// in the job's output file, where the script and slurmstepd write.

// complete adds to queue the jobs of tasks that it does not list. One that may yet
// show, there or in the accounts, is added as active.
func (s *submitter) complete(ctx context.Context, queue map[string]job) {
	var vanished []*tracked
	var ids []string
	for _, t := range s.tasks {
		if t.job == "" {
			continue
		}
		if j, listed := queue[t.job]; listed && (j.ticket == "" || j.ticket == t.ticket) {
			t.seen, t.gone, t.missed = true, !j.active(), s.now()
			continue
		}
		s.read(t)
		queue[t.job] = s.folder.recorded(t.attempt)
		t.gone = t.seen || t.ended || queue[t.job].state != ""
		if s.next(t) != nil && !t.excused {
			vanished, ids = append(vanished, t), append(ids, t.job)
		}
	}
	if len(ids) == 0 {
		return
	}
	accounts, err := s.cluster.accounts(ctx, s.folder.jobName(), ids)
	for _, t := range vanished {
		j, lagging := accounts[t.job], s.now().Sub(t.missed) < s.settings.lag
		switch {
		case j.state != "" && !j.active():
			queue[t.job], t.gone = j, true
		case lagging && queue[t.job].state == "" && (!t.gone || j.active() || transient(err)):
			queue[t.job] = job{state: unlisted}
		}
	}
}

var (
	exitLine  = regexp.MustCompile(`(?m)^exit status (\d+)$`)
	endedLine = regexp.MustCompile(`\*\*\* JOB \d+ ON (\S+) (?:CANCELLED|FAILED)(?: AT \S+)?(.*)\*\*\*`)
	oomLine   = regexp.MustCompile(`(?i)oom[-_]kill event|exceeded .*memory limit`)
)

// recorded returns how a job ended by its output file, or the zero job.
func (f folder) recorded(a attempt) (j job) {
	data, _ := os.ReadFile(f.outputPath(a))
	if m := exitLine.FindSubmatch(data); m != nil {
		j.state = completed
		j.exit, j.signal = parseExit(string(m[1]) + ":0")
		if j.exit != 0 || j.signal != 0 {
			j.state = failed
		}
	}
	if m := endedLine.FindSubmatch(data); m != nil {
		j = job{state: "CANCELLED", node: string(m[1])}
		for cause, state := range map[string]string{"TIME LIMIT": timedOut, "PREEMPTION": "PREEMPTED", "NODE FAILURE": "NODE_FAIL"} {
			if strings.Contains(string(m[2]), cause) {
				j.state = state
			}
		}
	}
	if oomLine.Match(data) {
		j.state = outOfMemory
	}
	return j
}

func (f folder) outputPath(a attempt) string {
	_, index, inArray := strings.Cut(a.job, "_")
	if !inArray {
		index = "0"
	}
	return f.ticketPath(a.ticket) + "." + index + ".out"
}

// savedCheckpoint reports whether the item that t is at has changed its checkpoint
// since the last call.
func (s *submitter) savedCheckpoint(t *tracked) bool {
	var newest time.Time
	dir := filepath.Join(s.folder.attemptsPath(t.number, t.task, *s.next(t)), "checkpoint")
	_ = filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() && info.ModTime().After(newest) {
			newest = info.ModTime()
		}
		return nil
	})
	saved := newest.After(t.checkpointed)
	if saved {
		t.checkpointed = newest
	}
	return saved
}
