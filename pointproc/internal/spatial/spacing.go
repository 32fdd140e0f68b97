package spatial

import (
	"cmp"
	"context"

	"knoxflow/pointproc"
)

// Spacing returns, for each of some rising ranks from 1, the [Distance] from each distinct
// place to the other that is so near, or else to the farthest. The places are in no
// order. It returns nil if there are fewer than two.
func Spacing(ctx context.Context, p pointproc.Pattern, loop pointproc.Loop, ranks ...int) ([][]float64, error) {
	places, members := distinct(ctx, p)
	t, err := newTree(ctx, places)
	n := len(members)
	if err = cmp.Or(err, ctx.Err()); err != nil || n < 2 {
		return nil, err
	}
	for i := range members {
		members[i] = members[i][:1]
	}
	distances := make([][]float64, len(ranks))
	for r := range distances {
		distances[r] = make([]float64, n)
	}
	const part = 512
	return distances, loop.Run(ctx, "searches for neighbours", (n-1)/part+1, func(k int) error {
		q := nearestQuery{tree: t, members: members, want: min(ranks[len(ranks)-1]+1, n)}
		for slot := k * part; slot < min((k+1)*part, n); slot++ {
			q.run(t.points[slot]) // which finds the place itself too
			for r, rank := range ranks {
				distances[r][slot] = q.found[min(rank, n-1)].distance
			}
		}
		return nil
	})
}
