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
	"strings"
	"time"
)

const (
	// patience is how long Slurm's commands may go on failing, as they do while the
	// controller restarts.
	patience = 5 * time.Minute

	// longestCall ends a command that hangs.
	longestCall = 2 * time.Minute
)

// Slurm's commands exit with 1 whatever the cause, so their errors are told apart
// by their words. These are from slurm_strerror and sbatch.
var (
	// undelivered is a passing fault that kept a request from being acted on.
	undelivered = regexp.MustCompile(`(?i)connect failure|connection (failure|refused)|standby mode|authentication (error|credential|agent)|submissions disabled|temporarily disabled`)

	// unanswered is a passing fault after which a request may have been acted on.
	unanswered = regexp.MustCompile(`(?i)timed out|unable to contact|(send|receive|shutdown) failure|zero bytes|zero length|unexpected (message|missing socket)|failed to send|connection reset|broken pipe|not connected|no answer|connect to database`)

	// submitLimit is MaxSubmitJobs or GrpSubmitJobs, of an association or a QOS.
	submitLimit = regexp.MustCompile(`(Max|Grp)SubmitJob`)

	// queueFull is MaxJobCount.
	queueFull = regexp.MustCompile(`(?i)queue full|unable to accept job|unable to create job record|resource temporarily unavailable`)

	// somePolicy is any limit of an association or a QOS, and namedLimit the line
	// by which sbatch may say which.
	somePolicy = regexp.MustCompile(`violates accounting/QOS policy`)
	namedLimit = regexp.MustCompile(`error: (QOS|Assoc|Max)[A-Z]\w+`)

	// badDependency is how some versions refuse to wait for a job that they have forgotten.
	badDependency = regexp.MustCompile(`Job dependency problem`)
)

func says(err error, words *regexp.Regexp) bool { return err != nil && words.MatchString(err.Error()) }

// transient reports whether time may mend an error.
func transient(err error) bool {
	return says(err, undelivered) || says(err, unanswered) || says(err, queueFull)
}

// unwanted matches the variables that would hide jobs from Slurm's commands, or
// change what a submission means.
var unwanted = regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SACCT_|SBATCH_(WAIT|ARRAY_INX|CLUSTERS)=)`)

func call(ctx context.Context, program string, args ...string) (string, error) {
	limited, stop := context.WithTimeout(ctx, longestCall)
	defer stop()
	cmd := exec.CommandContext(limited, program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), unwanted.MatchString)
	stderr := complaints{stop: stop}
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	out, err := cmd.Output()
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	if err == nil || errors.Is(err, exec.ErrWaitDelay) {
		return string(out), nil
	}
	said := strings.Join(strings.Split(strings.TrimSpace(stderr.text.String()), "\n"), "; ")
	if cmd.ProcessState != nil && !cmd.ProcessState.Exited() && !queueFull.MatchString(said) {
		return "", fmt.Errorf("%s gave no answer (%w)", program, err)
	}
	return "", errors.New(cmp.Or(said, program+": "+err.Error()))
}

// complaints is a command's standard error. It stops an sbatch that finds the
// queue full, which would offer the same array for two minutes.
type complaints struct {
	text bytes.Buffer
	stop func()
}

func (c *complaints) Write(p []byte) (int, error) {
	c.text.Write(p)
	if queueFull.Match(c.text.Bytes()) && bytes.Contains(c.text.Bytes(), []byte("sleeping and retrying")) {
		c.stop()
	}
	return len(p), nil
}

// persist calls try until it succeeds, fails in a way that is not worth another
// try, or has outlasted the patience. what completes "cannot".
func (e *Executor) persist(ctx context.Context, what string, worth func(error) bool, try func() error) error {
	for start, n := e.now(), 0; ; n++ {
		err := try()
		if err == nil || ctx.Err() != nil || !worth(err) || e.now().Sub(start) >= patience {
			return err
		}
		if n == 0 {
			e.notify("cannot %s (%v); trying again", what, err)
		}
		e.pause(ctx, backoff(n))
	}
}

// change persists with a change to the jobs for as long as check finds them the run's own.
func (e *Executor) change(ctx context.Context, what string, check, try func() error) error {
	var lost error
	return e.persist(ctx, what, func(err error) bool { return lost == nil && transient(err) }, func() error {
		lost = check()
		if lost != nil {
			return lost
		}
		return try()
	})
}

// backoff is the pause after n earlier failures: from half a second to half a minute.
func backoff(n int) time.Duration { return time.Second / 2 << min(n, 6) }

// look returns a folder's jobs. Once it may have some, no error is worth giving them up at once.
func (e *Executor) look(ctx context.Context, f folder) (queue map[string]job, err error) {
	worth := func(err error) bool { return transient(err) || f.exists(submittedFile) }
	err = e.persist(ctx, "read the queue", worth, func() error {
		queue, err = e.cluster.queue(ctx, f.jobName())
		return err
	})
	if err != nil && ctx.Err() == nil {
		return nil, fmt.Errorf("cannot read Slurm's queue: %w", err)
	}
	return queue, err
}
