package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strconv"

	"knoxflow/pipeline/store"
)

// A lookup seeks a result in one place: the cache, the remote, or the work of an
// Executor. It returns nil for a miss, and an error only to end the search.
type lookup func(context.Context, *query) (*store.Entry, error)

// A query asks for an instance's result.
type query struct {
	inst     *instance
	sources  []store.Digest
	recipe   string
	key      store.Key
	versions map[string]string // of its tools, by name
	awaited  []string          // a reason for each input that is not known yet

	miss   error              // what is wrong with the cache's result
	remote *store.RemoteEntry // what a plan found in the remote
}

// newQuery writes an instance's recipe, as far as the outputs of others are known.
func (j *job) newQuery(ctx context.Context, inst *instance, outputs func(*instance) map[string]store.Digest) (*query, error) {
	sources, err := j.sourceDigests(ctx, inst)
	if err != nil {
		return nil, err
	}
	q := &query{inst: inst, sources: sources}
	q.recipe = inst.recipe(sources, func(l link) string {
		if cause := j.missing[l.from]; cause != "" {
			return "missing " + strconv.Quote(cause)
		}
		if known := outputs(l.from); known != nil {
			return known[l.output.Name].String()
		}
		q.awaited = append(q.awaited, fmt.Sprintf("waits for %s, and runs only if its output changes", l.from.stage.Name))
		return unknown
	})
	if err := j.addVersions(ctx, q); err != nil {
		return nil, err
	}
	q.key = store.KeyOf(q.recipe)
	return q, nil
}

// ask tries the lookups in turn.
func (q *query) ask(ctx context.Context, lookups ...lookup) (*store.Entry, error) {
	for _, find := range lookups {
		if entry, err := find(ctx, q); entry != nil || err != nil {
			return entry, err
		}
	}
	return nil, nil
}

// readCache returns the cache's entry, after passing each of its outputs through fetch.
func (j *job) readCache(q *query, fetch func(Port, store.Digest) error) *store.Entry {
	if j.forced[q.inst] {
		return nil
	}
	entry, err := j.Cache.Get(q.key)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, port := range q.inst.outputs {
		if err == nil {
			err = fetch(port, entry.Outputs[port.Name])
		}
	}
	if err != nil {
		q.miss = err
		return nil
	}
	return entry
}

// checkCache is the lookup for a result that stays in the cache.
func (j *job) checkCache(ctx context.Context, q *query) (*store.Entry, error) {
	return j.readCache(q, func(_ Port, d store.Digest) error { return j.Cache.CopyBlob(ctx, io.Discard, d) }), nil
}

// holdCache is checkCache, and keeps gc from the result.
func (j *job) holdCache(ctx context.Context, q *query) (*store.Entry, error) {
	j.Cache.Touch(q.key)
	return j.checkCache(ctx, q)
}
