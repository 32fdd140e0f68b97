package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const (
	// attemptsFolder is in an instance's folder, if an attempt at it has failed.
	attemptsFolder   = "failed.attempts"
	checkpointFolder = "checkpoint"

	// The pause before a retry starts at firstPause, and doubles up to longestPause.
	firstPause, longestPause = 300 * time.Millisecond, 30 * time.Second
)

// An effort is all the attempts at computing one instance.
type effort struct {
	dir     string // where failed attempts are kept; nowhere if empty
	retried int    // how many retries are used up
	grant   grant

	checkpoint string   // made on demand
	warnings   []string // about attempts that failed; no part of the result
}

// Attempt returns 1, or more if the stage has `retries` and has failed before.
// The result must not depend on it.
func (e *Env) Attempt() int { return e.effort.retried + 1 }

// Checkpoint returns a folder that is empty at the first attempt, and in which
// each later one finds what those before it left. No other run sees it.
func (e *Env) Checkpoint() (dir string, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.effort.checkpoint == "" {
		e.effort.checkpoint, err = e.run.scratchDir()
	}
	return e.effort.checkpoint, cmp.Or(err, os.MkdirAll(e.effort.checkpoint, 0o777))
}

// KeepIfFailed has one folder from [Env.TempDir] kept for inspection, should this
// attempt fail.
func (e *Env) KeepIfFailed(dir string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.evidence = dir
}

// attempt runs the stage until it succeeds or has no retries left, and returns
// the Env of the attempt that succeeded.
func (r *run) attempt(ctx context.Context, inst *instance, outputs *outputSet, f *effort) (*Env, error) {
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		env := &Env{wiring: wiring{inst}, run: r, outputs: outputs, effort: f}
		own, stop := context.WithCancel(ctx)
		env.ledger.stop = stop
		err := guarded(func() error { return inst.stage.typ.run(own, env, inst.params) })
		if stopped := env.ledger.close(); stopped != nil { // a retry would fare no better
			env.removeTempDirs()
			return nil, stopped
		}
		err = cmp.Or(err, ctx.Err()) // a stage that was cut short may not have noticed
		failed := err != nil && !errors.Is(err, ErrUnexpected) && !errors.Is(err, errShardDone)
		kept := ""
		if failed && (ctx.Err() == nil || r.onWorker) && r.lock.Check() == nil { // a job is cancelled at its time limit too
			kept = f.keep(env.evidence)
		}
		env.removeTempDirs()
		switch {
		case !failed:
			f.dropCheckpoint()
			return env, err
		case ctx.Err() != nil:
			return nil, err
		case f.retried >= inst.retries:
			return nil, f.giveUp(err, kept)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(pause):
		}
		outputs.discard()
		f.retried++
		cause, _, _ := strings.Cut(err.Error(), "\n")
		text := fmt.Sprintf("attempt %d of %d failed, so it was started again: %s", f.retried, inst.retries+1, cause)
		if kept != "" {
			text += "; see " + kept
		}
		f.warnings = append(f.warnings, text)
		r.observe(Event{Kind: Retried, ID: inst.id, Stage: inst.stage.Name, Text: text})
	}
}

// keep moves a failed attempt's folder to the first free number, and returns its
// new path, or "" if it is not kept.
func (f *effort) keep(evidence string) string {
	if evidence == "" || f.dir == "" || os.MkdirAll(f.dir, 0o777) != nil {
		return ""
	}
	for n := f.retried + 1; ; n++ {
		path := filepath.Join(f.dir, strconv.Itoa(n))
		if _, err := os.Lstat(path); err == nil {
			continue
		}
		if err := os.Rename(evidence, path); err != nil {
			return ""
		}
		return path
	}
}

func (f *effort) dropCheckpoint() {
	if f.checkpoint != "" {
		_ = os.RemoveAll(f.checkpoint) // the end of the run tries again
	}
}

// giveUp words the failure of the last attempt, and keeps a checkpoint that was used.
func (f *effort) giveUp(err error, kept string) error {
	if f.retried > 0 {
		err = fmt.Errorf("%w\nAll %d attempts failed", err, f.retried+1)
	}
	if kept == "" {
		f.dropCheckpoint()
		return err
	}
	if empty := os.Remove(f.checkpoint) == nil; !empty {
		_ = os.Rename(f.checkpoint, filepath.Join(f.dir, checkpointFolder)) // it may be there already
	}
	return fmt.Errorf("%w\nIts working folder is kept in %s", err, kept)
}
