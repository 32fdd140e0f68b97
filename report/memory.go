package report

import (
	"context"
	"fmt"
	"sync"

	"github.com/dustin/go-humanize"

	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
)

// An allowance is one drawing's part of the run's memory. Drawings that read little
// are made side by side, and those that read much take turns.
type allowance struct {
	small float64 // the most that it may hold without a turn
	turn  *sync.Mutex

	mu      sync.Mutex
	held    float64
	hasTurn bool
}

type allowanceKey struct{}

// withAllowance returns the context of one of so many drawings at a time. Call
// release when it is rendered.
func withAllowance(ctx context.Context, turn *sync.Mutex, workers int) (_ context.Context, release func()) {
	room, _ := pipeline.Memory() // affordTable reports a fault
	a := &allowance{small: float64(room) / 8 / float64(workers), turn: turn}
	return context.WithValue(ctx, allowanceKey{}, a), func() {
		if a.hasTurn {
			turn.Unlock()
		}
	}
}

// affordTable waits until there is memory to read an output and plot it, or says that
// there never will be.
func (o Output) affordTable(ctx context.Context, path string) error {
	room, err := pipeline.Memory()
	if err != nil {
		return err
	}
	size := artifact.SizeOf(path)
	need := max(size.Reading, 3*size.Decoded) // the table, its numbers as floats, and the figure's
	a, drawing := ctx.Value(allowanceKey{}).(*allowance)
	if drawing {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.held += need
		need = a.held
	}
	if need > float64(room) {
		return fmt.Errorf("with %s.%s it needs about %s of memory, and the run has %s; allow it more, and run again", o.ID, o.Port, humanize.Bytes(uint64(need)), humanize.Bytes(uint64(room)))
	}
	if drawing && need > a.small && !a.hasTurn {
		a.turn.Lock()
		a.hasTurn = true
	}
	return nil
}
