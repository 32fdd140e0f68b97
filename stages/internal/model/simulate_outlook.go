package model

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/forecast"
	"knoxflow/pointproc/process"
	"knoxflow/pointproc/raster"
)

const (
	maxOutlookSteps = 10_000
	maxOutlookCells = 250_000
)

// outlookResult is the part of a result that only many continuations give.
type outlookResult struct {
	Expected float64           `key:"expected" help:"with history and count: the mean number of events in a continuation"`
	Median   int               `key:"median" help:"the median"`
	Low      int               `key:"low" help:"the low end of the 95% interval of that number"`
	High     int               `key:"high" help:"its high end"`
	Observed *int              `key:"observed" omit:"zero" help:"the number in the history, if that covers the period"`
	Step     float64           `key:"step" help:"the length of a step; in days for calendar times"`
	Recent   []int             `key:"recent" omit:"zero" help:"the history's counts in the last steps before the period, oldest first"`
	Chances  []magnitudeChance `key:"chances" omit:"zero" help:"etas: for each whole magnitude that was drawn, the expected number of events of at least that, and the chance of any"`
	Top      *outlookTop       `key:"top" omit:"zero" help:"with places: the number of cells, the first hundredth of them (flagged) and their share of the expected events"`
}

type magnitudeChance struct {
	Magnitude float64 `json:"magnitude"`
	Expected  float64 `json:"expected"`
	Chance    float64 `json:"chance"`
}

type outlookTop struct {
	Cells   int     `json:"cells"`
	Flagged int     `json:"flagged"`
	Share   float64 `json:"share"`
}

// An outlook sums up many continuations, by steps of time and by cells.
type outlook struct {
	*continuation
	edges []float64    // of the steps; the last may be shorter
	grid  process.Grid // in the events' own coordinates
}

func newOutlook(c *continuation) (*outlook, error) {
	o := &outlook{continuation: c}
	if c.step == 0 {
		c.step = c.defaultStep()
	}
	if err := c.CheckWholeSteps("step", c.step); err != nil {
		return nil, err
	}
	for k := 0.0; k < max(c.horizon/c.step-1e-9, 0.5); k++ {
		o.edges = append(o.edges, c.period.Lo+float64(k*c.step))
	}
	o.edges = append(o.edges, c.period.Hi)
	if c.Coordinates == dataset.None {
		return o, nil
	}
	cells := raster.Squares{Window: c.Window.Window(), Rows: 25, Cols: 25}
	if c.cell > 0 {
		var err error
		cells, err = raster.SquareCells(cells.Window, c.cell, c.Coordinates == dataset.LonLat)
		if err != nil {
			return nil, pipeline.KeyErrorf("cell", "with that cell, %w", err)
		}
	}
	if n := cells.Rows * cells.Cols; n > maxOutlookCells {
		return nil, pipeline.KeyErrorf("cell", "that cell makes %s, and the limit is %s; give a larger one", words.Counted(n, "cell"), words.Number(maxOutlookCells))
	}
	o.grid = process.Grid{Area: process.Area{X: cells.Window.X, Y: cells.Window.Y, Region: c.Region}, Columns: cells.Cols, Rows: cells.Rows}
	return o, nil
}

// defaultStep is the fewest whole days that make at most 100 steps, or else a tenth of the horizon.
func (c *continuation) defaultStep() float64 {
	step := c.horizon / 10
	switch {
	case c.Calendar && c.horizon >= 2*dataset.Day:
		step = math.Ceil(c.horizon/100/dataset.Day) * dataset.Day
	case c.Calendar:
		step = math.Ceil(step)
	}
	if recorded := c.RecordingStep(); recorded > 0 {
		step = math.Ceil(step/recorded-1e-9) * recorded
	}
	return step
}

// count returns the known events of a period, or NaN unless all of it was observed.
func (o *outlook) count(from, until float64) float64 {
	if from < o.observed.Lo || until > o.observed.Hi {
		return math.NaN()
	}
	return float64(o.before(until) - o.before(from))
}

func (o *outlook) write(ctx context.Context, env *pipeline.Env, draws []*dataset.Events) (*outlookResult, error) {
	all := forecast.NewTally(1)
	for _, e := range draws {
		all.Add(e.Len(), func(int) int { return 0 })
	}
	total := all.Spread(0)
	r := &outlookResult{Expected: total.Mean, Median: total.Median, Low: total.Low, High: total.High, Step: o.InDays(o.step), Chances: o.chances(draws)}
	if n := o.count(o.period.Lo, o.period.Hi); !math.IsNaN(n) {
		r.Observed = new(int(n))
	}
	for back := float64(min(max(len(o.edges)-1, 14), 100)); back > 0 && o.past.Gaps == nil; back-- {
		if n := o.count(o.period.Lo-float64(back*o.step), o.period.Lo-float64((back-1)*o.step)); !math.IsNaN(n) {
			r.Recent = append(r.Recent, int(n))
		}
	}
	env.Headlinef("%s events expected (95%%: %s to %s)", words.Rounded(r.Expected), words.Number(float64(r.Low)), words.Number(float64(r.High)))
	var periods, cells arrow.Record
	err := env.Loop(ctx, "tables", 2, func(job int) error {
		if job == 0 {
			return env.WriteTable("draws", o.stacked(draws))
		}
		periods = o.periods(draws)
		cells, r.Top = o.cells(draws)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return r, errors.Join(env.WriteTable("periods", periods), env.WriteTable("cells", cells))
}

func (o *outlook) periods(draws []*dataset.Events) arrow.Record {
	steps := len(o.edges) - 1
	tally := forecast.NewTally(steps)
	for _, e := range draws {
		tally.Add(e.Len(), func(i int) int {
			return sort.Search(steps-1, func(k int) bool { return e.T[i] < o.edges[k+1] })
		})
	}
	var rows dataset.Rows
	for k := range steps {
		s := tally.Spread(k)
		rows.Add("expected", s.Mean, "low", s.Low, "lower_quartile", s.LowerQuartile, "median", s.Median, "upper_quartile", s.UpperQuartile, "high", s.High,
			"chance", s.Chance, "observed", o.count(o.edges[k], o.edges[k+1]))
	}
	return dataset.Table(append([]dataset.Column{o.Times("t", o.edges[:steps]), o.Times("t_end", o.edges[1:])}, rows.Columns()...)...)
}

// cells ranks those of the region. Without places there are none.
func (o *outlook) cells(draws []*dataset.Events) (arrow.Record, *outlookTop) {
	n := o.grid.Columns * o.grid.Rows
	if n == 0 {
		return dataset.Table(dataset.Ints("rank", nil), dataset.Floats("expected", nil)), nil
	}
	cellOf := func(e *dataset.Events) func(int) int {
		p := e.Unwrapped(pointproc.Window{X: o.grid.X})
		return func(i int) int { return o.grid.Cell(p.X[i], p.Y[i]) }
	}
	tally, spreads := forecast.NewTally(n), make([]forecast.Spread, n)
	for _, e := range draws {
		tally.Add(e.Len(), cellOf(e))
	}
	observed, cell := make([]float64, n), cellOf(o.known)
	if o.period.Hi > o.observed.Hi {
		observed = slices.Repeat([]float64{math.NaN()}, n)
	}
	for i := o.before(o.period.Lo); i < o.before(o.period.Hi); i++ {
		observed[cell(i)]++
	}
	var order []int
	total := 0.0
	for cell := range spreads {
		spreads[cell] = tally.Spread(cell)
		total += spreads[cell].Mean
		if spreads[cell].Mean > 0 || observed[cell] > 0 || o.grid.CellSize(cell) > 0 {
			order = append(order, cell)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(spreads[b].Mean, spreads[a].Mean) })
	top, rank := &outlookTop{Cells: len(order), Flagged: (len(order) + 99) / 100}, 1
	var rows dataset.Rows
	for i, cell := range order {
		s := spreads[cell]
		if i > 0 && s.Mean < spreads[order[i-1]].Mean {
			rank = i + 1
		}
		if i < top.Flagged && total > 0 {
			top.Share += s.Mean / total
		}
		low, high := o.grid.Corners(cell)
		if o.Coordinates == dataset.LonLat {
			high[1] = min(high[1], 90)
		}
		rows.Add("rank", rank, "row", cell/o.grid.Columns, "column", cell%o.grid.Columns, "expected", s.Mean, "low", s.Low, "high", s.High, "chance", s.Chance, "observed", observed[cell],
			"x_low", low[0], "x_high", high[0], "y_low", low[1], "y_high", high[1])
	}
	return o.Shape(dataset.Boxes, "x_low", "x_high", "y_low", "y_high").Declare(rows.Table()), top
}

func magnitudesOf(drawn *dataset.Events) []float64 {
	if len(drawn.Kept) == 0 {
		return nil
	}
	return dataset.Plottable(dataset.Table(drawn.Kept...), drawn.Kept[0].Name)
}

func (o *outlook) chances(draws []*dataset.Events) (chances []magnitudeChance) {
	if o.Magnitudes == nil {
		return nil
	}
	for magnitude := math.Floor(o.Magnitudes.Mc) + 1; ; magnitude++ {
		tally := forecast.NewTally(1)
		for _, e := range draws {
			large := slices.DeleteFunc(slices.Clone(magnitudesOf(e)), func(m float64) bool { return m < magnitude })
			tally.Add(len(large), func(int) int { return 0 })
		}
		s := tally.Spread(0)
		if s.Mean == 0 {
			return chances
		}
		chances = append(chances, magnitudeChance{magnitude, s.Mean, s.Chance})
	}
}

// stacked returns the events of all the continuations, which count from 1.
func (o *outlook) stacked(draws []*dataset.Events) arrow.Record {
	n := 0
	for _, e := range draws {
		n += e.Len()
	}
	replicate, x, y, t := make([]int64, 0, n), make([]float64, 0, n), make([]float64, 0, n), make([]float64, 0, n)
	var magnitudes []float64
	for k, e := range draws {
		for range e.Len() {
			replicate = append(replicate, int64(k+1))
		}
		x, y, t, magnitudes = append(x, e.X...), append(y, e.Y...), append(t, e.T...), append(magnitudes, magnitudesOf(e)...)
	}
	columns := []dataset.Column{dataset.Ints("replicate", replicate), dataset.Floats("x", x), dataset.Floats("y", y), o.Times("t", t)}
	if o.Magnitudes != nil {
		columns = append(columns, dataset.Floats(o.Magnitudes.Column, magnitudes))
	}
	if o.Coordinates == dataset.None {
		return dataset.Table(slices.Delete(columns, 1, 3)...)
	}
	return o.Shape(dataset.Points, "x", "y").Declare(dataset.Table(columns...))
}
