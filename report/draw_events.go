package report

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/pointproc/permute"
)

func unitsOf(e *dataset.Events) figure.Units {
	return figure.Units{Length: e.Unit, Calendar: e.Calendar, Zoned: e.Zoned}
}

// samplesOf draws the samples of a test together.
func samplesOf(inst *instance) []drawing {
	if inst.samples() == nil {
		return nil
	}
	return []drawing{eventsDrawing(inst.samples())}
}

// otherEventsOf draws the events that no test draws.
func (r *run) otherEventsOf(inst *instance) []drawing {
	tested := slices.ContainsFunc(r.shown, func(test *instance) bool {
		return slices.ContainsFunc(test.samples(), func(o output) bool { return o.unscaled().instance == inst })
	})
	if inst.Type != "ingest" && inst.Type != "simulate" || tested || inst.placeless() {
		return nil
	}
	return []drawing{eventsDrawing([]output{inst.output("events")})}
}

func eventsDrawing(sets []output) drawing {
	var names []string
	recipe := []any{"events"}
	for _, o := range sets {
		names, recipe = append(names, o.id), append(recipe, o.id, o.digest())
	}
	return drawing{
		name: "events-" + strings.Join(names, "-"), recipe: recipe,
		caption: fmt.Sprintf("The events of “%s”: where they are, and their first coordinate against time.", strings.Join(names, "” and “")),
		draw: func(ctx context.Context) (*figure.Figure, error) {
			var samples []figure.Sample
			var units figure.Units
			for _, o := range sets {
				e, err := o.events(ctx)
				if err != nil {
					return nil, err
				}
				samples, units = append(samples, figure.Sample{Label: o.id, Pattern: e.Pattern}), unitsOf(e)
			}
			return figure.Events(units, samples), nil
		},
	}
}

// coveredBySOP reports whether inst draws random permutations of events that
// also have SOP ones, whose figures show both kinds.
func (inst *instance) coveredBySOP() bool {
	return inst.Type == "permute" && inst.param("method") == dataset.Random && slices.ContainsFunc(inst.run.shown, func(other *instance) bool {
		return other.Type == "permute" && other.param("method") == dataset.SOP && other.input("events").unscaled() == inst.input("events").unscaled()
	})
}

func permutationsOf(inst *instance) []drawing {
	if inst.Type != "permute" || inst.coveredBySOP() {
		return nil
	}
	events, permutations := inst.input("events").unscaled(), inst.output("permutations")
	return []drawing{{
		name: "permutations-" + inst.id, recipe: []any{"permutations", events.digest(), permutations.digest()},
		caption: fmt.Sprintf("The events of %s beside the first permutations of “%s”. Each event keeps its place and takes the time of another.", inst.subject(), inst.id),
		draw: func(ctx context.Context) (*figure.Figure, error) {
			e, err := events.events(ctx)
			if err != nil {
				return nil, err
			}
			table, err := permutations.table(ctx)
			if err != nil {
				return nil, err
			}
			const panels = 6
			p, err := dataset.ReadPermutations(table.NewSlice(0, min(table.NumRows(), panels-1)))
			if err != nil {
				return nil, err
			}
			var sources [][]int32
			var labels []string
			if p.Method == dataset.SOP {
				sources, labels = [][]int32{permute.Random(p.N, p.Seed, 0)}, []string{"Random permutation"}
			}
			for k, source := range p.Sources {
				sources, labels = append(sources, source), append(labels, fmt.Sprint(strings.TrimSuffix(nullNames[p.Method], "s"), " ", k+1))
			}
			samples := []figure.Sample{{Label: "Data", Pattern: e.Pattern}}
			for k, source := range sources[:min(len(sources), panels-1)] {
				pattern, err := e.Permuted(source)
				if err != nil {
					return nil, err
				}
				samples = append(samples, figure.Sample{Label: labels[k], Pattern: pattern})
			}
			return figure.Permutations(unitsOf(e), samples), nil
		},
	}}
}

func curvesOf(inst *instance) []drawing {
	if inst.Type != "permute" && inst.Type != "lfunction" || inst.coveredBySOP() {
		return nil
	}
	if inst.permuteScale() != "" {
		return []drawing{pairCountsDrawing(inst)}
	}
	curves := inst.output("curves")
	caption := fmt.Sprintf("The L function of %s, on axes scaled to a common range", inst.subject())
	if inst.Type == "permute" && inst.param("method") == dataset.SOP {
		caption += fmt.Sprintf(", over those of the SOP permutations of “%s” (tolerance %.3g) and of the random ones that they started from", inst.id, inst.number("tolerance"))
	} else if inst.number("count") > 0 {
		caption += ", over those of its permutations"
	}
	return []drawing{{
		name: "lfunction-" + inst.id, caption: caption + ".", recipe: []any{"curves", curves.digest()},
		draw: func(ctx context.Context) (*figure.Figure, error) {
			table, err := curves.table(ctx)
			if err != nil {
				return nil, err
			}
			radii, byKind := dataset.ReadCurves(table)
			var bands []figure.Band
			for _, method := range []string{dataset.Random, dataset.SOP} {
				if byKind[method] != nil {
					bands = append(bands, figure.Band{Label: nullNames[method], Method: method, Curves: byKind[method]})
				}
			}
			return figure.LFunctions(radii, byKind["data"][0], bands), nil
		},
	}}
}

// pairCountsDrawing draws the curves of a permute stage with delta and tau, along
// the two lines of its grid that pass through them.
func pairCountsDrawing(inst *instance) drawing {
	curves, delta, tau := inst.output("curves"), spaced(inst.param("delta")), spaced(inst.param("tau"))
	return drawing{
		name: "close-pairs-" + inst.id, recipe: []any{"close pairs", curves.digest(), delta, tau},
		caption: fmt.Sprintf("The close pairs of %s around %s, over those of the permutations of “%s”. Each count is divided by its mean under random permutations, so 1 is no clustering.",
			inst.subject(), inst.permuteScale(), inst.id),
		draw: func(ctx context.Context) (*figure.Figure, error) {
			table, err := curves.table(ctx)
			if err != nil {
				return nil, err
			}
			byKind := dataset.ReadCounts(table)
			cut := func(title, label string, steps []string, line func(counts [][]float64) []float64) figure.CountSlice {
				s := figure.CountSlice{Title: title, Label: label, Steps: steps, Data: line(byKind["data"][0])}
				for _, method := range []string{dataset.Random, dataset.SOP} {
					band := figure.Band{Label: nullNames[method], Method: method}
					for _, counts := range byKind[method] {
						band.Curves = append(band.Curves, line(counts))
					}
					if band.Curves != nil {
						s.Bands = append(s.Bands, band)
					}
				}
				return s
			}
			distances, gaps := []string{"1/4", "1/2", "1", "2", "4"}, []string{"1/16", "1/8", "1/4", "1/2", "1", "2", "4"}
			atTau := func(counts [][]float64) (line []float64) {
				for _, row := range counts {
					line = append(line, row[slices.Index(gaps, "1")])
				}
				return line
			}
			atDelta := func(counts [][]float64) []float64 { return counts[slices.Index(distances, "1")] }
			return figure.PairCounts([]figure.CountSlice{
				cut("Within "+tau, "Distance, in multiples of "+delta, distances, atTau),
				cut("Within "+delta, "Gap, in multiples of "+tau, gaps, atDelta),
			}), nil
		},
	}
}
