package forecast

import (
	"context"
	"errors"
	"math"

	"knoxflow/pointproc"
)

// DecaySettings are those of [Decay].
type DecaySettings struct {
	HalfLife float64
	Blend    float64 // the weight of the training period's mean, from 0 to 1
}

type decay struct {
	DecaySettings
	step   float64
	mean   mean
	recent []float64 // each cell's weighted mean rate, as of now
	now    float64
}

// Decay forecasts a blend of each cell's mean rate in the training period and an
// exponentially weighted mean of its past frames. The frame that ends k steps before the
// cutoff has the weight (1-r) r^k, where r = 2^(-step/HalfLife). Unobserved time, as
// before the training period, is taken to have had the mean rate.
func Decay(g *Grid, train Record, step float64, s DecaySettings) Model {
	m := meanOf(g, train)
	return &decay{s, step, m, scaled(1, m), train.Period.Lo}
}

func (s DecaySettings) left(age float64) float64 { return math.Exp2(-age / s.HalfLife) }

// weight is what an event adds to the rate, some time after it. Events count by their
// frame, so that dates without times weigh what exact times do.
func (s DecaySettings) weight(age, step float64) float64 {
	frames := max(math.Ceil(age/step-1e-12)-1, 0)
	return float64((1 - s.left(step)) / step * s.left(frames*step))
}

func (d *decay) moveTo(cutoff float64) {
	d.recent, d.now = scaled(d.left(cutoff-d.now), d.recent), cutoff
}

func (d *decay) observe(_ context.Context, r Record, cutoff float64) error {
	d.moveTo(cutoff)
	for _, e := range r.Events {
		d.recent[e.Cell] += d.weight(cutoff-e.T, d.step)
	}
	return nil
}

func (d *decay) skip(period pointproc.Interval, cutoff float64) {
	d.moveTo(cutoff)
	addScaled(d.recent, d.left(cutoff-period.Hi)-d.left(cutoff-period.Lo), d.mean)
}

func (d *decay) expect(_, length float64) []float64 {
	counts := scaled(length*d.Blend, d.mean)
	addScaled(counts, length*(1-d.Blend), d.recent)
	return counts
}

// ErrTooFew says that a training record cannot be cut into blocks for forward validation.
var ErrTooFew = errors.New("the training period is too short, or its events too few, to choose settings by forward validation")

// ChooseDecay returns the settings that forecast the training record best, by forward
// validation. It tries half-lives that double from half a step to the period's length,
// and blends from 0 to 1. A setting that is given, and not NaN, is kept.
func ChooseDecay(ctx context.Context, g *Grid, train Record, f Frames, given DecaySettings) (DecaySettings, error) {
	halfLives, blends := []float64{given.HalfLife}, []float64{given.Blend}
	if math.IsNaN(given.HalfLife) {
		halfLives = nil
		for h := f.Step / 2; h <= train.Period.Length(); h *= 2 {
			halfLives = append(halfLives, h)
		}
	}
	if math.IsNaN(given.Blend) {
		blends = []float64{1, 0.98, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0}
	}
	if !math.IsNaN(given.HalfLife + given.Blend) {
		return given, nil
	}
	best, bestScore := given, math.Inf(-1)
	for _, halfLife := range halfLives {
		scores, scored := scoreDecay(g, train, f, DecaySettings{HalfLife: halfLife}, blends)
		if err := ctx.Err(); err != nil {
			return given, err
		}
		for i, score := range scores {
			if scored > 0 && score > bestScore {
				best, bestScore = DecaySettings{halfLife, blends[i]}, score
			}
		}
	}
	if math.IsInf(bestScore, -1) {
		return given, ErrTooFew
	}
	return best, nil
}

// scoreDecay returns each blend's score, and the number of events that were scored. It
// brings a cell up to date only when that has an event, so its cost is not frames × cells.
func scoreDecay(g *Grid, train Record, f Frames, s DecaySettings, blends []float64) (scores []float64, scored int) {
	start := train.Period.Lo
	edge := func(k int) float64 { return f.Origin + float64(float64(k)*f.Step) }
	first, end := int(math.Ceil((start+f.Lead-f.Origin)/f.Step)), int(math.Floor((train.Period.Hi-f.Origin)/f.Step))
	type rate struct{ value, asOf float64 }
	at := func(r rate, t float64) float64 { return float64(r.value * s.left(max(t-r.asOf, 0))) }
	cells, total, seen := make([]rate, g.Len()), rate{asOf: start}, start
	for cell := range cells {
		cells[cell].asOf = start
	}
	flat, scores := g.flat(), make([]float64, len(blends))
	for block := 1; block < blocks && end-first >= blocks; block++ {
		from, to := first+(end-first)*block/blocks, first+(end-first)*(block+1)/blocks
		long := meanOf(g, train.During(start, edge(from)-f.Lead))
		longTotal := sum(long)
		for k := from; k < to && longTotal > 0; k++ {
			cutoff := edge(k) - f.Lead
			for _, e := range train.During(seen, cutoff).Events {
				w := s.weight(cutoff-e.T, f.Step)
				cells[e.Cell], total = rate{at(cells[e.Cell], cutoff) + w, cutoff}, rate{at(total, cutoff) + w, cutoff}
			}
			seen = cutoff
			unobserved, events := s.left(cutoff-start), train.During(edge(k), edge(k+1)).Events
			scored += len(events)
			blended := func(blend, long, recent float64) float64 {
				return f.Step * (float64((blend+float64((1-blend)*unobserved))*long) + float64((1-blend)*recent))
			}
			all := at(total, cutoff)
			for i, blend := range blends {
				scores[i] -= float64((1 - flatShare) * blended(blend, longTotal, all))
			}
			for _, e := range events {
				recent, ifFlat := at(cells[e.Cell], cutoff), f.Step*longTotal*flat[e.Cell]
				for i, blend := range blends {
					scores[i] += logScore(blended(blend, long[e.Cell], recent), ifFlat)
				}
			}
		}
	}
	return scores, scored
}
