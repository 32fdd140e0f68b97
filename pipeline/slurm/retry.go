package slurm

import (
	"fmt"
	"os"
	"slices"
)

// A stage's retries are spent by its job, when it fails, and by the submitter,
// when the job does. Both note each one in the task's report.

// retried counts the retries that an item has used.
func retried(report []entry, it item) (n int) {
	for _, e := range report {
		if e.Retried == it.name() {
			n++
		}
	}
	return n
}

// attemptsPath is where an item's checkpoint and failed attempts are, for all its jobs.
func (f folder) attemptsPath(number int, t task, it item) string {
	index := slices.IndexFunc(t.Items, func(other item) bool { return other.name() == it.name() })
	return f.path(logsFolder, fmt.Sprintf("%d.%d.attempts", number, index))
}

// retryOrFail deals with the item at which a job came to grief.
func (s *submitter) retryOrFail(t *tracked, j job, message string) error {
	it := *s.next(t)
	used := retried(readLines[entry](s.folder.reportPath(t.number)), it)
	if used < it.Retries {
		text := fmt.Sprintf("attempt %d of %d failed, so it was started again: %s", used+1, it.Retries+1, message)
		return appendLine(s.folder.reportPath(t.number), entry{Retried: it.name(), Why: text})
	}
	if used > 0 {
		message += fmt.Sprintf("\nAll %d attempts failed", used+1)
	}
	if dir := s.folder.attemptsPath(t.number, t.task, it); holdsAttempts(dir) {
		message += "\nIts working folder is kept in " + dir
	}
	return s.fail(t, j, message)
}

// holdsAttempts reports whether dir has more than a checkpoint.
func holdsAttempts(dir string) bool {
	entries, _ := os.ReadDir(dir)
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name()[0] <= '9' })
}

// announceRetries tells of those in a task's report that are new.
func (s *submitter) announceRetries(report []entry) {
	for _, e := range report {
		if e.Retried != "" && !slices.Contains(s.retries[e.Retried], e.Why) {
			s.retries[e.Retried] = append(s.retries[e.Retried], e.Why)
			s.notify("%s: %s", e.Retried, e.Why)
		}
	}
}
