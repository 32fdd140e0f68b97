package figure

// A CountSlice is counts of close pairs along one scale, with the other held.
type CountSlice struct {
	Title, Label string
	Steps        []string // the name of each value of the scale
	Data         []float64
	Bands        []Band // the first is of random permutations
}

// PairCounts draws a panel for each slice: the data's counts over the range and
// the central 95% of each band, all as multiples of the mean of the first band.
func PairCounts(slices []CountSlice) *Figure {
	f := &Figure{columns: len(slices), lettered: true}
	for _, s := range slices {
		xs, mean := make([]float64, len(s.Steps)), make([]float64, len(s.Steps))
		for i := range xs {
			xs[i] = float64(i)
			for _, counts := range s.Bands[0].Curves {
				mean[i] += counts[i] / float64(len(s.Bands[0].Curves))
			}
		}
		var traces []trace
		traces, f.legend = bandTraces(s.Data, s.Bands)
		for k, t := range traces {
			traces[k] = trace{ratios(t.low, mean), ratios(t.high, mean), t.pen}
		}
		across := axis{spanOf(xs).padded(0.04), s.Label, named, s.Steps}
		f.panels = append(f.panels, tracePanel(s.Title, across, "Close pairs ÷ random mean", xs, traces))
	}
	return f
}
