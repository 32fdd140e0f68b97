package assess

import (
	"context"
	"math"

	"knoxflow/pointproc/process"
)

// A Lineage says where an event came from. Its indices are those of the sample as recorded.
type Lineage struct {
	Parent    int     // the likeliest of the earlier events; -1 if none is in reach
	Chance    float64 // that it is the parent
	Mainshock int     // of the event's family
}

// Families returns the lineage of every event, history included. An event that is more
// likely triggered than not joins the family of its likeliest parent. A family's mainshock
// is its event of the greatest size, and the earliest of several; a NaN is below any other.
//
// Sizes may be nil. So may triggered, which holds better chances of being an offspring than
// the process gives, as when a smoothed background has seen the event itself; NaN for none.
func Families(ctx context.Context, p process.Process, s Spread, sizes, triggered []float64) ([]Lineage, error) {
	at, err := p.Intensities(ctx, s.Events, 0)
	if err != nil {
		return nil, err
	}
	lineages, founder, largest := make([]Lineage, len(at)), make([]int, len(at)), make([]int, len(at))
	for i, v := range at {
		event, share := s.Source[i], 1-v.Background/v.Full
		lineages[event].Parent, founder[event], largest[event] = -1, event, event
		if v.Parent < 0 || !(share > 0) {
			continue
		}
		ofShare := min(1, v.FromParent/v.Full/share)
		if triggered != nil && !math.IsNaN(triggered[event]) && s.Step == 0 {
			share = triggered[event] // for coarse times it is not of this order of events
		}
		parent := s.Source[v.Parent]
		lineages[event].Parent, lineages[event].Chance = parent, share*ofShare
		if share <= 0.5 {
			continue
		}
		founder[event] = founder[parent]
		if best := &largest[founder[event]]; sizes != nil && (sizes[event] > sizes[*best] || math.IsNaN(sizes[*best]) && !math.IsNaN(sizes[event])) {
			*best = event
		}
	}
	for event := range lineages {
		lineages[event].Mainshock = largest[founder[event]]
	}
	return lineages, nil
}
