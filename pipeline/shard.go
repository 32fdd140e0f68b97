package pipeline

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"

	"knoxflow/pipeline/store"
)

// Shardable declares that Run makes that many calls of [Env.SharedLoop], each
// over about that many replicates, so that an [Executor] may divide them among
// machines. It has no effect on the cache key.
func (s *Setup) Shardable(loops, replicates int) { s.inst.loops, s.inst.replicates = loops, replicates }

// A Shard is one part of an instance whose shared loops are each cut into Count
// parts. Loop counts the loops from 0, and a shard needs all those of the loops
// before it. The one whose Loop is [Unit.Loops] joins them into the instance's
// result. The zero Shard is the whole instance.
type Shard struct {
	Loop  int `json:"loop"`
	Index int `json:"index"`
	Count int `json:"count"`
}

// sharding is the state of a worker that computes a shard.
type sharding struct {
	Shard
	recipe string // the instance's, and the program's identity
	calls  int    // of SharedLoop, so far
	stored bool
}

// errShardDone ends a stage whose shard is in the cache.
var errShardDone = errors.New("the shard is complete")

// shardPort is the one output of a shard's cache entry.
const shardPort = "shard"

func (s *sharding) recipeOf(loop, index int) string {
	return fmt.Sprintf("%sshard format\t1\nshard\tloop %d, part %d of %d\n", s.recipe, loop, index, s.Count)
}

// span returns the replicates, of n, that a shard has.
func (s *sharding) span(index, n int) (from, until int) {
	return int(int64(n) * int64(index) / int64(s.Count)), int(int64(n) * int64(index+1) / int64(s.Count))
}

// SharedLoop is [Env.Loop] for replicates that several machines may share; see
// [Setup.Shardable]. The only effect of do(i) must be to fill the value that
// slot(i) points to, and encoding/gob must carry that value unchanged: it drops
// unexported fields, and the sign of a struct's field that is -0. It also leaves
// out a field that is zero, so a struct's fields must be zero before the call.
//
// Each machine calls Run from its start, so call SharedLoop in the same order
// every time, and return any error that it gives.
func (e *Env) SharedLoop(ctx context.Context, label string, n int, do func(i int) error, slot func(i int) any) error {
	s := e.run.shard
	if s == nil || s.calls >= e.inst.loops {
		return e.Loop(ctx, label, n, do)
	}
	loop := s.calls
	s.calls++
	if loop < s.Loop {
		for index := range s.Count {
			if err := e.loadShard(ctx, loop, index, n, slot); err != nil {
				return fmt.Errorf("part %d of its %s cannot be read from the cache: %w; run again", index+1, label, err)
			}
		}
		return nil
	}
	if loop > s.Loop {
		return errShardDone
	}
	from, until := s.span(s.Index, n)
	if err := e.Loop(ctx, label, until-from, func(i int) error { return do(from + i) }); err != nil {
		return err
	}
	if err := e.storeShard(ctx, from, until, slot); err != nil {
		return err
	}
	s.stored = true
	return errShardDone
}

func (e *Env) storeShard(ctx context.Context, from, until int, slot func(i int) any) error {
	var data bytes.Buffer
	encoder := gob.NewEncoder(&data)
	for i := from; i < until; i++ {
		if err := encoder.Encode(slot(i)); err != nil {
			return err
		}
	}
	s := e.run.shard
	sources, err := e.run.sourceDigests(ctx, e.inst)
	if err == nil {
		err = e.inst.confirmSources(ctx, sources)
	}
	if err != nil {
		return err
	}
	digest, err := e.run.Cache.AddBytes(data.Bytes())
	if err != nil {
		return err
	}
	return e.run.Cache.Put(&store.Entry{Recipe: s.recipeOf(s.Loop, s.Index), Outputs: map[string]store.Digest{shardPort: digest}})
}

func (e *Env) loadShard(ctx context.Context, loop, index, n int, slot func(i int) any) error {
	s := e.run.shard
	var data bytes.Buffer
	if err := e.run.copyShard(ctx, &data, s.recipeOf(loop, index)); err != nil {
		return err
	}
	decoder := gob.NewDecoder(&data)
	for i, until := s.span(index, n); i < until; i++ {
		if err := decoder.Decode(slot(i)); err != nil {
			return err
		}
	}
	if data.Len() > 0 {
		return errors.New("it holds more replicates than it should")
	}
	return nil
}

func (r *run) copyShard(ctx context.Context, w io.Writer, recipe string) error {
	r.Cache.Touch(store.KeyOf(recipe))
	entry, err := r.Cache.Get(store.KeyOf(recipe))
	if err != nil {
		return err
	}
	return r.Cache.CopyBlob(ctx, w, entry.Outputs[shardPort])
}
