package replicate

import (
	"context"
	"fmt"
	"math/rand/v2"

	"knoxflow/pointproc"
)

const (
	// Lanes is the number of replicates in a batch.
	Lanes = 8

	// MaxEvents is the most events that are scored in batches. It leaves room
	// for two workspaces.
	MaxEvents = 1 << 23

	// workspaceBytes bounds all workspaces together, however many workers run.
	workspaceBytes = 1 << 30
)

// A Vector holds one number for each replicate of a batch.
type Vector = [Lanes]uint32

// Spread gives each code to every lane.
func Spread(codes []uint32) []Vector {
	out := make([]Vector, len(codes))
	for i, code := range codes {
		for l := range Lanes {
			out[i][l] = code
		}
	}
	return out
}

// Batches says how to permute the codes of from 1 to MaxEvents events.
type Batches struct {
	Codes []uint32 // by event
	Order []int32  // the events, in the order in which a kernel wants them

	// Replicate k, for k below Count, is Permutations[k], or if that is nil
	// permute.Random(len(Codes), Seed, k).
	Count        int
	Permutations [][]int32
	Seed         uint64

	Loop pointproc.Loop
}

// Run calls score once for each batch, perhaps concurrently. For l below used,
// codes[j][l] is the code of event Order[j] in replicate first+l. The other
// lanes hold anything.
func (b Batches) Run(ctx context.Context, score func(first, used int, codes []Vector) error) error {
	n, batches := len(b.Codes), (b.Count+Lanes-1)/Lanes
	slot := make([]int32, n)
	for j, event := range b.Order {
		slot[event] = int32(j)
	}
	limit := min(batches, workspaceBytes/(2*4*Lanes*n))
	busy, idle := make(chan struct{}, limit), make(chan *workspace, limit)
	return b.Loop.Run(ctx, "batches of permutations", batches, func(batch int) error {
		busy <- struct{}{}
		var w *workspace
		select {
		case w = <-idle:
		default:
			w = newWorkspace(n)
		}
		defer func() {
			idle <- w
			<-busy
		}()
		first := batch * Lanes
		used := min(Lanes, b.Count-first)
		for l := range used {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := b.draw(first+l, w.byEvent[l]); err != nil {
				return err
			}
		}
		w.interleave(slot)
		return score(first, used, w.bySlot)
	})
}

func (b Batches) draw(k int, codes []uint32) error {
	if b.Permutations == nil {
		copy(codes, b.Codes)
		shuffle(codes, pointproc.Stream(b.Seed, k))
		return nil
	}
	if err := pointproc.CheckPermutation(b.Permutations[k], len(codes)); err != nil {
		return fmt.Errorf("permutation %d: %w", k, err)
	}
	for i, s := range b.Permutations[k] {
		codes[i] = b.Codes[s]
	}
	return nil
}

// A workspace holds the permuted codes of one batch.
type workspace struct {
	byEvent [Lanes][]uint32
	bySlot  []Vector
}

func newWorkspace(n int) *workspace {
	w := &workspace{bySlot: make([]Vector, n)}
	for l := range Lanes {
		w.byEvent[l] = make([]uint32, n)
	}
	return w
}

// interleave fills bySlot from byEvent, with one scattered write an event.
func (w *workspace) interleave(slot []int32) {
	n, in, out := len(slot), &w.byEvent, w.bySlot
	c0, c1, c2, c3, c4, c5, c6, c7 := in[0][:n], in[1][:n], in[2][:n], in[3][:n], in[4][:n], in[5][:n], in[6][:n], in[7][:n]
	for i, j := range slot {
		v := &out[j]
		v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7] = c0[i], c1[i], c2[i], c3[i], c4[i], c5[i], c6[i], c7[i]
	}
}

// shuffle makes the swaps of rng.Shuffle, so values[i] becomes the old
// values[source[i]] for the source that permute.Random draws from rng. It draws
// many swaps before making them, so that their cache misses overlap.
func shuffle(values []uint32, rng *rand.Rand) {
	var draws [512]uint32
	for last := len(values) - 1; last > 0; last -= len(draws) {
		chunk := draws[:min(len(draws), last)]
		for k := range chunk {
			chunk[k] = uint32(rng.Uint64N(uint64(last - k + 1)))
		}
		for k, j := range chunk {
			values[last-k], values[j] = values[j], values[last-k]
		}
	}
}
