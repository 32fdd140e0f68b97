package slurm

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"knoxflow/pipeline"
)

// What Slurm 22.05 prints.
const (
	batchFailed = "sbatch: error: Batch job submission failed: "
	policy      = batchFailed + "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
)

var (
	errTimeout = errors.New(batchFailed + "Socket timed out on send/recv operation")
	errDown    = errors.New(batchFailed + "Unable to contact slurm controller (connect failure)")
	errLimit   = errors.New("sbatch: error: AssocMaxSubmitJobLimit; " + policy)
)

type acceptor = func() (string, error)

// onCall has fault answer the call of sbatch with that number, from 1.
func (f *fake) onCall(number int, fault func(acceptor) (string, error)) {
	f.answer = func(_ request, accept acceptor) (string, error) {
		number--
		if number == 0 {
			return fault(accept)
		}
		return accept()
	}
}

// succeeds requires that chain runs each stage once, in so many jobs, and leaves none.
func (f *fake) succeeds(jobs int) {
	f.Helper()
	equal(f.T, []any{statuses(f.run(chain)), f.sorted(), len(f.jobs), f.active(), f.jobFolders()}, []any{all("ran"), once, jobs, 0, "[]"})
	if slices.ContainsFunc(f.notices, func(text string) bool { return strings.Contains(text, "lost") }) {
		f.Errorf("no job was lost, but got %q", f.notices)
	}
}

func TestAFailedSbatchSubmitsNothingTwice(t *testing.T) {
	for name, c := range map[string]struct {
		err      error
		accepted bool
		hidden   func(j *fakeJob, age time.Duration) bool
		waits    bool // for the age of 20 seconds, before it starts
	}{
		"not delivered":     {err: errDown},
		"not accepted":      {err: errTimeout},
		"accepted":          {err: errTimeout, accepted: true},
		"late in the queue": {errTimeout, true, func(_ *fakeJob, age time.Duration) bool { return age < 10*time.Second }, true},
		"never listed":      {errTimeout, true, func(*fakeJob, time.Duration) bool { return true }, false},
		"answered but late": {nil, true, func(_ *fakeJob, age time.Duration) bool { return age < 10*time.Second }, true},
	} {
		for call := 1; call <= 3; call += 2 { // an array, and a job with dependencies
			t.Run(fmt.Sprint(name, call), func(t *testing.T) {
				f := newFake(t)
				start := f.now
				f.onCall(call, func(accept acceptor) (id string, _ error) {
					if c.accepted {
						id, _ = accept()
					}
					return id, c.err
				})
				if c.hidden != nil {
					f.hidden = func(j *fakeJob) bool { return c.hidden(j, f.now.Sub(start)) }
				}
				f.fate = func(*fakeJob) bool { return c.waits && f.now.Sub(start) < 20*time.Second }
				f.succeeds(5)
			})
		}
	}
}

func TestJobsThatShowAfterTheirWithdrawalDoNothing(t *testing.T) {
	f := newFake(t)
	var late acceptor
	f.onCall(1, func(accept acceptor) (string, error) { late = accept; return "", errTimeout })
	f.fate = func(*fakeJob) bool {
		if late != nil {
			_, _ = late()
			late = nil
			f.work(t.Context(), f.jobs[5])
			equal(t, f.ran, "[]")
		}
		return false
	}
	f.succeeds(5 + 3)
	equal(t, f.jobs[7].state, "CANCELLED")
}

func TestARestartFindsTheJobsOfAnInterruptedSbatch(t *testing.T) {
	f := newFake(t)
	f.onCall(2, func(accept acceptor) (string, error) { _, _ = accept(); panic("killed") })
	f.kill(chain, 99)
	f.succeeds(5)
}

func TestAnIDThatIsGivenOutTwice(t *testing.T) {
	f := newFake(t)
	f.onCall(2, func(accept acceptor) (string, error) {
		f.jobs, f.arrays = nil, 0 // the controller crashed before it saved them
		return accept()
	})
	m := f.run(chain)
	equal(t, []any{statuses(m), f.sorted(), f.active()}, []any{all("ran"), once, 0})
}

func TestEveryCommandIsTriedAgain(t *testing.T) {
	f, calls := newFake(t), map[string]int{}
	f.trouble = func(command string) error {
		calls[command]++
		if calls[command]%3 != 0 {
			return errTimeout
		}
		return nil
	}
	f.kill(chain, 1)
	f.succeeds(5)

	_, err := f.try(t.Context(), "stages: {a: {uses: say}, c: {uses: say, resources: {partition: none}}}")
	contains(t, err, "Slurm refused")
	equal(t, f.active(), 0)
}

func TestFaultsThatLast(t *testing.T) {
	for _, c := range []struct {
		command string
		err     error
		after   time.Duration
		want    string
	}{
		{"sbatch", errTimeout, patience, "sbatch has failed for 5 minutes: " + errTimeout.Error()},
		{"sbatch", errDown, patience, "sbatch has failed for 5 minutes"},
		{"sbatch", errLimit, longestFull, "for 10 minutes Slurm has had no room for a job, though you have none in the queue: " + errLimit.Error()},
		{"sbatch", errors.New("sbatch: error: QOSMaxWallDurationPerJobLimit; " + policy), 0, "Slurm refused 3 jobs: sbatch: error: QOSMaxWall"},
		{"sbatch", errors.New(policy), 0, "Slurm refused 1 job"},
		{"sbatch", errors.New(batchFailed + "Job dependency problem"), 0, "Slurm refused 3 jobs"},
		{"squeue", errDown, patience, "cannot read Slurm's queue"},
		{"scontrol", errDown, patience, "cannot reach Slurm"},
		{"scontrol", errors.New("scontrol: fatal: Could not establish a configuration source"), 0, "cannot reach Slurm"},
	} {
		f := newFake(t)
		start := f.now
		f.trouble = func(command string) error { return map[string]error{c.command: c.err}[command] }
		f.answer = func(request, acceptor) (string, error) { return "", c.err }
		_, err := f.try(t.Context(), chain)
		contains(t, err, c.want)
		if took := f.now.Sub(start); !errors.Is(err, pipeline.ErrExecutor) || took < c.after || took > c.after+c.after/5+time.Second {
			t.Errorf("%v came after %v, want %v", err, took, c.after)
		}
	}
}

// limit refuses what would give the user more than most jobs, and counts the refusals.
func (f *fake) limit(most int, refusal error) *int {
	refusals := new(int)
	f.answer = func(r request, accept acceptor) (string, error) {
		if f.active()+f.others+len(r.tasks) > most {
			*refusals++
			return "", refusal
		}
		return accept()
	}
	return refusals
}

func TestARunKeepsWithinALimit(t *testing.T) {
	for most, refusal := range map[int]error{
		1: errLimit,
		2: errors.New("sbatch: error: QOSMaxSubmitJobPerUserLimit; " + policy),
		3: errors.New("sbatch: error: Slurm temporarily unable to accept job, sleeping and retrying"),
		4: errors.New(policy),
	} {
		f := newFake(t)
		f.hidden = func(j *fakeJob) bool { return !j.active() }
		f.limit(most, refusal)
		f.succeeds(5)
		contains(t, f.notices, fmt.Sprintf("Slurm has room for only %d job", most))
	}
}

func TestALimitIsLearnedAndRelearned(t *testing.T) {
	f, fullest := newFake(t), 0
	start := f.now
	refusals := f.limit(6, errLimit)
	f.others = 6
	f.fate = func(*fakeJob) bool { fullest = max(fullest, f.active()); return false }
	f.trouble = func(string) error {
		if f.now.Sub(start) > 2*longestFull && f.others == 6 {
			f.others, *refusals = 4, 0
		} else if len(f.ran) == 10 {
			f.others = 0
		}
		return nil
	}
	f.run("stages: {a: {uses: say, matrix: {i: {range: 30}}, with: {text: a$(i)}, resources: {cpus: 1}}}")
	contains(t, f.notices, "and you have 6 other jobs in the queue; waiting")
	equal(t, []any{len(f.jobs), fullest, *refusals < 30}, "[30 6 true]")
}

func TestDependenciesThatSlurmCannotKeep(t *testing.T) {
	f := newFake(t)
	f.answer = func(r request, accept acceptor) (string, error) {
		if len(r.after) > 0 {
			return "", errors.New(batchFailed + "Job dependency problem")
		}
		return accept()
	}
	f.succeeds(5)

	f = newFake(t)
	f.answer = func(r request, _ acceptor) (string, error) { r.after = nil; return f.accept(r) }
	f.succeeds(5 + 1) // the first job of b starts too early
}
