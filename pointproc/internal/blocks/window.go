package blocks

// An Edge is a gap in time, that of b less that of a. It lies just below Gap,
// or with Above just above it.
type Edge struct {
	Gap   float64
	Above bool
}

func (e Edge) mirrored() Edge { return Edge{-e.Gap, !e.Above} }

// A Window is the gaps between two edges. With Minus its pairs count as -1.
type Window struct {
	Low, High Edge
	Minus     bool
}

// Weights say what a pair counts as, 1, 0 or -1, by the time of b against that of a.
type Weights struct{ Before, Tied, After int }

// Windows returns those that count the pairs whose absolute gap is at least low,
// and below the edge high.
func Windows(low float64, high Edge, w Weights) []Window {
	start := Edge{low, low == 0}
	parts := []struct {
		low, high Edge
		weight    int
	}{{high.mirrored(), start.mirrored(), w.Before}, {start.mirrored(), start, w.Tied}, {start, high, w.After}}
	if low > 0 {
		parts[1].weight = 0
	}
	var windows []Window
	for _, p := range parts {
		last := len(windows) - 1
		switch {
		case p.weight == 0:
		case last >= 0 && windows[last].High == p.low && windows[last].Minus == (p.weight < 0):
			windows[last].High = p.high
		default:
			windows = append(windows, Window{p.low, p.high, p.weight < 0})
		}
	}
	return windows
}
