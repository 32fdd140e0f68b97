package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
)

// Traffic is what has passed to and from a remote.
type Traffic struct {
	Location   string `json:"location"`
	ReadOnly   bool   `json:"read_only"`
	Downloaded Amount `json:"downloaded"`
	Uploaded   Amount `json:"uploaded"`
}

// Traffic counts the transfers that have been completed so far.
func (r *Remote) Traffic() Traffic {
	r.mu.Lock()
	defer r.mu.Unlock()
	t := r.traffic
	t.Location, t.ReadOnly = r.bucket.String(), r.options.ReadOnly
	return t
}

func (r *Remote) count(a *Amount, size int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	a.add(file{size: size})
}

// Writable reports whether [Remote.Put] would try to upload.
func (r *Remote) Writable() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return !r.options.ReadOnly && r.readErr == nil && r.writeErr == nil
}

// reading runs a read, unless an earlier one has failed.
func (r *Remote) reading(ctx context.Context, do func(context.Context, *watchdog) error) error {
	r.mu.Lock()
	err := r.readErr
	r.mu.Unlock()
	if err != nil {
		return err
	}
	err = watch(ctx, r.options.Timeout, do)
	if unlessMissing(err) != nil && !errors.Is(err, ErrHidden) && ctx.Err() == nil {
		r.fail(&r.readErr, err)
	}
	return err
}

// readBack reads an entry that was just uploaded, if misses are in doubt. Where
// one that is there can be read, the hidden ones were missing.
func (r *Remote) readBack(ctx context.Context, name string) {
	r.mu.Lock()
	needless := r.doubt == nil || r.readsBack
	r.mu.Unlock()
	if needless {
		return
	}
	err := r.reading(ctx, func(ctx context.Context, dog *watchdog) error {
		return r.bucket.Read(ctx, name, &sink{to: io.Discard, room: longestEntry, dog: dog})
	})
	r.mu.Lock()
	defer r.mu.Unlock()
	r.readsBack = r.readsBack || err == nil
	if errors.Is(err, ErrHidden) {
		r.readErr = cmp.Or(r.readErr, err)
	}
}

func (r *Remote) fail(first *error, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	*first = cmp.Or(*first, err)
}

func (r *Remote) damaged(name string, why error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.damage[name] = why
	return fmt.Errorf("%w: %s: %w", ErrDamaged, name, why)
}

// Warnings words what has gone wrong so far: at most one text for a failure, one
// for misses that are in doubt, and one for all damage.
func (r *Remote) Warnings() (warnings []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.readErr != nil:
		warnings = append(warnings, fmt.Sprintf("going on without the remote %s: %v", r.bucket, r.readErr))
	case errors.Is(r.writeErr, fs.ErrPermission):
		warnings = append(warnings, fmt.Sprintf("cannot write to the remote %s: %v; to only read it, make it read-only", r.bucket, r.writeErr))
	case r.writeErr != nil:
		warnings = append(warnings, fmt.Sprintf("cannot write to the remote %s: %v; the next run uploads what is missing", r.bucket, r.writeErr))
	}
	if r.doubt != nil && !r.readsBack && r.readErr == nil {
		warnings = append(warnings, fmt.Sprintf("cannot tell whether the remote %s lacks a result or forbids reading it: %v", r.bucket, r.doubt))
	}
	if len(r.damage) > 0 {
		first, others := slices.Min(slices.Collect(maps.Keys(r.damage))), ""
		if len(r.damage) > 1 {
			others = fmt.Sprintf(" (and %d more)", len(r.damage)-1)
		}
		warnings = append(warnings, fmt.Sprintf("the remote %s is damaged at %s%s: %v; a run computes such a result again and, if it may write, mends the remote",
			r.bucket, first, others, r.damage[first]))
	}
	return warnings
}
