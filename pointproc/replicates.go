package pointproc

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
)

// Stream returns random stream number k of a seed. Streams are independent of
// each other, so a replicate that draws only from its own gives the same
// result whichever worker runs it, and however many replicates there are.
func Stream(seed uint64, k int) *rand.Rand {
	var text [16]byte
	binary.LittleEndian.PutUint64(text[:], seed)
	binary.LittleEndian.PutUint64(text[8:], uint64(k))
	// Hashing keeps neighbouring seeds from giving related PCG states.
	state := sha256.Sum256(text[:])
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(state[:]), binary.LittleEndian.Uint64(state[8:])))
}

// A Loop calls do(0) to do(n-1), in any order and perhaps at once, and returns
// when all calls have. It stops early, with the error, if a call fails or ctx
// ends. The label says what is being counted, for a progress display.
//
// Methods with replicates take a Loop so that the caller decides how many
// cores they get. A nil Loop makes the calls one after another.
type Loop func(ctx context.Context, label string, n int, do func(i int) error) error

// Run runs the loop, which may be nil.
func (l Loop) Run(ctx context.Context, label string, n int, do func(i int) error) error {
	if l != nil {
		return l(ctx, label, n, do)
	}
	for i := range n {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := do(i); err != nil {
			return err
		}
	}
	return nil
}
