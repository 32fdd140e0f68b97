package spacetime

import (
	"context"
	"fmt"
	"slices"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pointproc/permute"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type permuteDone = stage.Done[permuteParams, permuteResult]

// hasSOP is the fact that some events have SOP permutations, whose figures show random ones too.
type hasSOP struct{ events report.Output }

func permuteFacts(d permuteDone) []any {
	if d.Result.Method != dataset.SOP || d.Params.Channels != "" {
		return nil
	}
	return []any{hasSOP{d.Input("events").Origin()}}
}

func describePermute(d permuteDone) (said report.Description) {
	p, r, events := d.Params, d.Result, d.Input("events")
	if !p.permutes() || p.Channels != "" {
		return describeForTraining(d)
	}
	sop := r.Method == dataset.SOP
	var curves report.Drawing
	switch {
	case p.scale().given():
		curves, said.Unused = pairCountsDrawing(d, 0, 1, ""), []string{"rmax", "points"}
	case sop:
		curves = lfunctionDrawing(d.Instance, fmt.Sprintf(", over those of the SOP permutations of “%s” (tolerance %s) and of the random ones that they started from", d.ID, brief(r.Search.Tolerance)))
	default:
		curves = lfunctionDrawing(d.Instance, ", over those of its permutations")
		curves.Caption += r.L.sentence()
	}
	if sop || !slices.Contains(report.AllFacts[hasSOP](d.Instance), hasSOP{events.Origin()}) {
		said.Figures = []report.Drawing{curves, permutationsDrawing(d.Instance)}
	}
	if !sop {
		return said
	}
	said.Cites = []string{citeMohler}
	said.Method = fmt.Sprintf("We drew %s of the times of %s (Mohler and Mateu, 2023), with %s proposals. ",
		words.Counted(r.Count, "second-order preserving (SOP) permutation"), events, p.Proposals)
	if p.scale().given() {
		said.Method += fmt.Sprintf("In place of the L function, they aim to match the counts of close pairs around %s, from a quarter to four times that distance "+
			"and a sixteenth to four times that gap, and %s of them reached their target.%s", p.scale().on(events), words.Percent(r.Search.Converged), r.AtScale.sentence(p.scale(), events))
	} else {
		said.Method += fmt.Sprintf("They aim to match the space-time L function at %s radii up to %s on the scaled axes, and %s of them reached the tolerance of %s.",
			whole(p.Points), words.Number(p.RMax), words.Percent(r.Search.Converged), brief(r.Search.Tolerance))
	}
	return said
}

// describeForTraining describes the replicates that only rasterize takes.
func describeForTraining(d permuteDone) report.Description {
	const mostLayers = 6
	p, r, events := d.Params, d.Result, d.Input("events")
	said := report.Description{Unused: searchKeys}
	switch p.Method {
	case dataset.Model:
		said.Method = fmt.Sprintf("We simulated %s of %s from the model fitted by “%s”.", words.Counted(r.Count, "replicate"), events, d.Input("fit").ID)
	case dataset.Blocks:
		said.Method = fmt.Sprintf("We cut %s into %s, keeping clusters at %s together, and drew %s by shifting each block round the period by its own amount.",
			events, words.Counted(r.Blocks, "spatial block"), p.scale().on(events), words.Counted(r.Count, "replicate"))
	default:
		said.Method = fmt.Sprintf("We drew %s of the times of %s, within each value of “%s”.", replicates(p.Method, r.Count), events, p.Channels)
	}
	if p.Method == dataset.SOP {
		said.Cites = []string{citeMohler}
		said.Method += fmt.Sprintf(" They extend Mohler and Mateu (2023), and aim to match the counts of close pairs around %s within each channel and across each two; %s of them reached their target.",
			p.scale().on(events), words.Percent(r.Search.Converged))
	}
	if !p.hasCurves() {
		return said
	}
	said.Unused = []string{"rmax", "points"}
	var layers []string
	for b, second := range r.Channels {
		for _, first := range r.Channels[:b+1] {
			layers = append(layers, " "+wordLayer(first, second))
		}
	}
	for l, which := range layers[:min(len(layers), mostLayers)] {
		drawing := pairCountsDrawing(d, l, len(layers), which)
		drawing.Name += fmt.Sprint("-", l+1)
		said.Figures = append(said.Figures, drawing)
	}
	return said
}

func permutationsDrawing(inst *report.Instance) report.Drawing {
	const shown = 5
	events, permutations := inst.Input("events").Origin(), inst.Output("permutations")
	return report.Drawing{
		Name: "permutations-" + inst.ID, Part: report.Diagnostics, Reads: []report.Output{events},
		Caption: fmt.Sprintf("The events of %s beside the first permutations of “%s”. Each event keeps its place and takes the time of another.", events, inst.ID),
		Draw: func(ctx context.Context) (*figure.Figure, error) {
			e, err := events.Events(ctx)
			if err != nil {
				return nil, err
			}
			table, err := permutations.Table(ctx)
			if err != nil {
				return nil, err
			}
			p, err := dataset.ReadPermutations(table.NewSlice(0, min(table.NumRows(), shown)))
			if err != nil {
				return nil, err
			}
			var sources [][]int32
			var labels []string
			if p.Method == dataset.SOP {
				sources, labels = [][]int32{permute.Random(p.N, p.Seed, 0)}, []string{methods[dataset.Random].label}
			}
			for k, source := range p.Sources {
				sources, labels = append(sources, source), append(labels, fmt.Sprint(methods[p.Method].label, " ", k+1))
			}
			panels := []figure.Sample{{Label: "Data", Pattern: e.Pattern}}
			for k, source := range sources[:min(len(sources), shown)] {
				pattern, err := e.Permuted(source)
				if err != nil {
					return nil, err
				}
				panels = append(panels, figure.Sample{Label: labels[k], Pattern: pattern})
			}
			return figure.Permutations(shared.UnitsOf(e), panels), nil
		},
	}
}

// pairCountsDrawing draws the curves of a stage with delta and tau, along the two
// lines of its grid that pass through them, for one of the table's layers.
func pairCountsDrawing(d permuteDone, layer, layers int, which string) report.Drawing {
	events, curves := d.Input("events"), d.Output(curvesPort.Name)
	delta, tau := shared.Spaced(d.Params.Delta), shared.Spaced(d.Params.Tau)
	distances, gaps := []string{"1/4", "1/2", "1", "2", "4"}, []string{"1/16", "1/8", "1/4", "1/2", "1", "2", "4"}
	atDelta := func(counts [][]float64) []float64 { return counts[slices.Index(distances, "1")] }
	atTau := func(counts [][]float64) (line []float64) {
		for _, row := range counts {
			line = append(line, row[slices.Index(gaps, "1")])
		}
		return line
	}
	return report.Drawing{
		Name: "close-pairs-" + d.ID, Part: report.Diagnostics,
		Caption: fmt.Sprintf("The close pairs of %s%s around %s, over those of the permutations of “%s”. Each count is divided by its mean under random permutations, so 1 is no clustering.",
			events, which, d.Params.scale().on(events), d.ID),
		Draw: func(ctx context.Context) (*figure.Figure, error) {
			table, err := curves.Table(ctx)
			if err != nil {
				return nil, err
			}
			rows := table.NumRows() / int64(layers)
			byKind := dataset.ReadCounts(table.NewSlice(int64(layer)*rows, int64(layer+1)*rows))
			data := byKind["data"][0]
			return figure.PairCounts([]figure.CountSlice{
				{Title: "Within " + tau, Label: "Distance, in multiples of " + delta, Steps: distances, Data: atTau(data), Bands: bandsOf(byKind, atTau)},
				{Title: "Within " + delta, Label: "Gap, in multiples of " + tau, Steps: gaps, Data: atDelta(data), Bands: bandsOf(byKind, atDelta)},
			}), nil
		},
	}
}
