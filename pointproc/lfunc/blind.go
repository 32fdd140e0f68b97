package lfunc

import (
	"context"
	"slices"

	"knoxflow/pointproc"
)

// Blind reports whether the radii fail to tell the permutations of p apart,
// given data, its [L] function at those radii. That is when no pair's distance
// lies between the first radius above 0 and the last, and most random
// permutations have the very same L function.
//
// With fewer than three events, one place or one time, no radii could do
// better, and it reports false.
func Blind(ctx context.Context, p pointproc.Pattern, r Radii, data []float64) (bool, error) {
	const draws = 15
	constant := func(v []float64) bool { return slices.Min(v) == slices.Max(v) }
	if len(data) < 2 || data[1] != data[len(data)-1] {
		return false, nil
	}
	grid, err := newGrid(ctx, p, r)
	if err != nil || p.Len() < 3 || constant(p.T) || constant(p.X) && constant(p.Y) {
		return false, err
	}
	rng, source := pointproc.Stream(0, 0), make([]int32, p.Len())
	for i := range source {
		source[i] = int32(i)
	}
	same := 0
	for range draws {
		rng.Shuffle(len(source), func(i, j int) { source[i], source[j] = source[j], source[i] })
		l, err := grid.NewState(source).L(ctx)
		if err != nil {
			return false, err
		}
		if slices.Equal(l, data) {
			same++
		}
	}
	return 2*same > draws, nil
}
