package pipeline

import (
	"context"
	"errors"

	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// An Executor has a run's uncached instances computed elsewhere, by processes
// that share the run's cache and call [Worker.Compute]. The run then computes
// nothing itself: it fills its folder from the cache.
type Executor interface {
	// Execute returns what became of the units, by ID, also beside an error.
	// It may leave a unit out only if another has failed.
	Execute(ctx context.Context, w Work) (map[string]Outcome, error)
}

// ErrExecutor marks the error of a run whose [Executor] could not do its work.
// Such an error is an [ErrStageFailed] too.
var ErrExecutor = errors.New("the executor failed")

// Work is what a run asks of an [Executor].
type Work struct {
	Source    spec.Source
	Cache     *store.Cache
	Targets   []string
	Force     []string
	KeepGoing bool

	// FollowUp says that the run has called Execute before. These units gather
	// what succeeded then, or depend on one that does.
	FollowUp bool

	// Stamp changes with any instance's parameters, seed, source files or tools.
	Stamp store.Key

	// Units come stage by stage, each after those that it needs.
	Units []Unit
}

// A Unit is an instance that is not known to be cached.
type Unit struct {
	ID        string    `json:"id"`
	Stage     string    `json:"stage"`
	Forced    bool      `json:"forced,omitempty"`
	Resources Resources `json:"resources,omitzero"`

	// Retries is how many more times it is tried if it fails. Retried is how many
	// of those an executor has seen used, before it hands the unit to a worker.
	Retries int `json:"retries,omitempty"`
	Retried int `json:"retried,omitempty"`

	// Versions are as in [Result.Versions]. A worker must have the same.
	Versions map[string]string `json:"versions,omitempty"`

	// Stamp is the hash of its recipe without the inputs, by which a worker
	// knows that it has the same parameters and source files.
	Stamp store.Key `json:"stamp"`

	// Needs lists the units among its inputs. Cached has the outputs of the
	// other inputs, by instance and port.
	Needs  []string                           `json:"needs,omitempty"`
	Cached map[string]map[string]store.Digest `json:"cached,omitempty"`

	// Missing has the inputs that it goes without, with why they did not succeed.
	Missing map[string]string `json:"missing,omitempty"`

	// Loops and Replicates are those of [Setup.Shardable].
	Loops      int `json:"loops,omitempty"`
	Replicates int `json:"replicates,omitempty"`
}

// An Outcome is what became of a [Unit], or of one [Shard] of it.
type Outcome struct {
	Status  Status    `json:"status"` // Ran, Cached or Failed
	Key     store.Key `json:"key,omitzero"`
	Seconds float64   `json:"seconds"`

	// Outputs are blobs in the cache, by port. After a failure they are its logs.
	Outputs map[string]store.Digest `json:"outputs,omitempty"`

	// Miss says what was wrong with a result that the cache had.
	Miss string `json:"miss,omitempty"`

	// Errors say why it failed. One without a position gets that of the stage.
	Errors     spec.Errors `json:"errors,omitempty"`
	Unexpected bool        `json:"unexpected,omitempty"` // see [Unexpectedf]

	// Warnings are about how it went, and no part of its result.
	Warnings []string `json:"warnings,omitempty"`

	// Job says where it ran, in the executor's words.
	Job string `json:"job,omitempty"`
}

func (inst *instance) stamp(sources []store.Digest) store.Key {
	return store.KeyOf(inst.recipe(sources, func(link) string { return unknown }))
}
