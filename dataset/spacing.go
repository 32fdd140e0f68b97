package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// NewTimeline returns the timeline of some rows, of which the first is named first.
func NewTimeline(u Units, first, step float64, rows int) (Timeline, error) {
	l := Timeline{Calendar: u.Calendar, Zoned: u.Zoned, Start: first, Step: step, Cells: float64(rows)}
	if !l.Calendar {
		l.Start = l.after(-1)
	}
	// Calendar times are exact as whole microseconds, or as whole seconds in any era.
	size := max(math.Abs(l.Start), math.Abs(l.Period().Hi))
	if l.Calendar && !(size < 1<<53 || size < 1<<58 && math.Mod(first, Second) == 0 && math.Mod(step, Second) == 0) || !l.Calendar && !(size < 1e13*step) {
		return l, errors.New("the rows reach times too large to count in such steps; use a smaller origin or another step")
	}
	return l, nil
}

// SeriesAt returns a series with a row at each of some times, which must be evenly
// spaced but may come in any order.
func SeriesAt(u Units, times []float64, names []string, values [][]float64) (*Series, error) {
	n := len(times)
	if n < 2 {
		return nil, errors.New("one row does not show the step; give start and step in place of t")
	}
	if !slices.IsSorted(times) {
		order := make([]int, n)
		for i := range order {
			order[i] = i
		}
		slices.SortFunc(order, func(i, j int) int { return cmp.Compare(times[i], times[j]) })
		columns := append([][]float64{times}, values...)
		for c, column := range columns {
			columns[c] = make([]float64, n)
			for i, from := range order {
				columns[c][i] = column[from]
			}
		}
		times, values = columns[0], columns[1:]
	}
	step, err := evenStep(u, times)
	if err != nil {
		return nil, err
	}
	l, err := NewTimeline(u, times[0], step, n)
	return &Series{l, names, values}, err
}

// evenStep returns the step between sorted times. For plain numbers it is the
// shortest decimal that fits them.
func evenStep(u Units, times []float64) (float64, error) {
	n, least := len(times), math.Inf(1)
	for i, t := range times[1:] {
		if t == times[i] {
			return 0, fmt.Errorf("two rows have the time %s; a series has one row for each step, so merge them or, if they are events, use an ingest stage", u.FormatTime(t))
		}
		least = min(least, t-times[i])
	}
	noise, slack := 0x1p-50*max(math.Abs(times[0]), math.Abs(times[n-1])), 1e-6*least
	if u.Calendar {
		noise, slack = 0, 0
	}
	for i, t := range times[1:] {
		if t-times[i] > least+slack+noise {
			return 0, fmt.Errorf("the times are not evenly spaced: %s is followed by %s, but the shortest step is %s; add the missing rows, with empty values, or for seasons and months leave t out, so that the rows are numbered",
				u.FormatTime(times[i]), u.FormatTime(t), u.formatStep(least))
		}
	}
	if u.Calendar {
		return least, nil
	}
	steps := float64(n - 1)
	mean := (times[n-1] - times[0]) / steps
	for digits := 1; digits <= 15; digits++ {
		if step := significant(mean, digits); math.Abs(step-mean)*steps <= noise || digits <= 6 && math.Abs(step-mean)*steps <= slack {
			return step, nil
		}
	}
	return mean, nil
}

func significant(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // it is a number
	return rounded
}

// formatStep writes a duration as a config would.
func (u Units) formatStep(step float64) string {
	switch {
	case !u.Calendar:
		return fmt.Sprintf("%.10g", step)
	case math.Mod(step, Day) == 0:
		return fmt.Sprintf("%gd", step/Day)
	case math.Mod(step, Hour) == 0:
		return fmt.Sprintf("%gh", step/Hour)
	}
	return fmt.Sprintf("%gs", step/Second)
}
