package report

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/figure"
	"knoxflow/internal/history"
	"knoxflow/internal/words"
)

// mostFollowed is the most fields in the history.
const mostFollowed = 8

// pastRuns is the section on how some numbers changed over the pipeline's runs.
type pastRuns struct {
	Caption string
	Header  []string
	Rows    [][]string
	Faults  []string
	Figures []shownFigure

	charts []drawing
}

// followed returns the numbers that stages ask to have followed or, if there are
// none, the p-values of the findings.
func (r *run) followed() (fields []history.Field) {
	add := func(of Output, names ...string) {
		for _, name := range names {
			f := history.Field{ID: of.ID, Port: of.Port, Name: name}
			value, _, _ := f.Value(r.m) // what this run lacks is not followed
			if !math.IsNaN(number(value)) && !slices.Contains(fields, f) {
				fields = append(fields, f)
			}
		}
	}
	for _, stage := range r.stages {
		follows := r.describers[stage[0].record.Type].Follows
		if follows == nil || len(stage) > few {
			continue
		}
		for _, inst := range stage {
			of, names := follows(inst)
			add(of, names...)
		}
	}
	if fields != nil {
		return fields
	}
	for _, inst := range r.shown {
		if r.descriptions[inst].Finding.Lead != "" && len(fields) <= mostFollowed {
			add(inst.Output(history.Summary), "p", "p_greater", "p_two_sided")
		}
	}
	return fields
}

// number returns NaN for a value that is none.
func number(value any) float64 {
	text, _ := value.(json.Number)
	v, err := text.Float64()
	if err != nil {
		return math.NaN()
	}
	return v
}

// history has rows and a chart only if a number has changed. The chart holds
// nothing but the values, so a run that changes none finds it in the cache.
func (r *run) history() (h pastRuns) {
	all := r.followed()
	fields := all[:min(len(all), mostFollowed)]
	points, faults := history.Changes(r.m, fields)
	for _, fault := range faults {
		h.Faults = append(h.Faults, fault.Error())
	}
	h.Faults = slices.Compact(h.Faults)
	if len(points) < 2 {
		return h
	}
	h.Caption = fmt.Sprintf("The runs in which these results changed: at most %d, among the last %d. The last row has this run's values. "+
		"A “+” marks uncommitted changes.", history.MostPoints, history.MostRuns)
	if len(all) > len(fields) {
		h.Caption += fmt.Sprintf(" Only the first %d fields are shown; runner runs --field follows any.", len(fields))
	}
	h.Header = []string{"Change", "Started (UTC)", "Commit", "Set"}
	series := make([]figure.Series, len(fields))
	for j, f := range fields {
		h.Header, series[j].Label = append(h.Header, f.String()), f.String()
	}
	for i, p := range points {
		row := []string{fmt.Sprint(i + 1), p.Run.Started.Format("2006-01-02 15:04"), cmp.Or(history.Commit(p.Run), "–"), strings.Join(p.Run.Source.Set, " ")}
		for j, value := range p.Values {
			v, cell := number(value), "–"
			if !math.IsNaN(v) {
				cell = words.Number(v)
			}
			row = append(row, cell)
			series[j].X, series[j].Y = append(series[j].X, float64(i+1)), append(series[j].Y, v)
		}
		h.Rows = append(h.Rows, row)
	}
	h.charts = []drawing{{Drawing{
		Name: "run-history", Caption: "Results over this pipeline's runs. Each point is a row of the table below. " +
			"Whether a value can be relied on is told by its own run's report.",
		Draw: func(context.Context) (*figure.Figure, error) { return figure.History(series), nil },
	}, fmt.Sprintf("history %q %#v", r.m.Version, series)}}
	return h
}
