package blocks

import (
	"context"
	"math"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// Divide cuts a pattern into as many blocks as it may, by planes that pass near few
// events, and returns the events of each. A block stays whole if it is at most
// 2 delta across along every axis, or if allow refuses the two sides of its best plane.
func Divide(ctx context.Context, p pointproc.Pattern, delta float64, allow func(low, high []int32) (bool, error)) ([][]int32, error) {
	sites := make([]site, p.Len())
	for i := range sites {
		sites[i] = site{spatial.Embed(p.Geographic, p.X[i], p.Y[i]), 1, int32(i)}
	}
	_, square := spatial.Bracket(p.Geographic, delta)
	chord := math.Sqrt(square)
	var blocks [][]int32
	for open := []piece{newPiece(sites)}; len(open) > 0; open = open[1:] {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var halves []piece
		if open[0].width() > 2*chord {
			halves = open[0].cut(chord)
		}
		allowed := false
		if halves != nil {
			var err error
			if allowed, err = allow(halves[0].events(), halves[1].events()); err != nil {
				return nil, err
			}
		}
		if allowed {
			open = append(open, halves...)
		} else {
			blocks = append(blocks, open[0].events())
		}
	}
	return blocks, nil
}

func (p piece) width() (widest float64) {
	for axis, sites := range p.along {
		widest = max(widest, sites[len(sites)-1].at[axis]-sites[0].at[axis])
	}
	return widest
}

func (p piece) events() []int32 {
	events := make([]int32, len(p.along[0]))
	for i, s := range p.along[0] {
		events[i] = s.event
	}
	return events
}
