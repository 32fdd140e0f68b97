package pointproc

import (
	"context"

	"knoxflow/pointproc/internal/budget"
)

// WithBudget returns a context under which methods call allow before they allocate
// memory whose size only a count can tell, such as that of the close pairs. option
// names what sets the size, as in "delta", and what says what takes the bytes. A method
// returns allow's error. It may call from several goroutines, and again for one option
// as its need grows.
func WithBudget(ctx context.Context, allow func(option, what string, bytes float64) error) context.Context {
	return budget.With(ctx, allow)
}
