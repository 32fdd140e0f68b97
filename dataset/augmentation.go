package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
)

// Replicates that suit no test have a key of their own, so that a reader of
// permutations cannot take them for those.
const (
	augmentationKey     = "knoxflow.augmentation"
	augmentationVersion = 1
)

// MaxDrawnEvents bounds the events in one table of replicates that are not permutations.
const MaxDrawnEvents = 50_000_000

// The methods whose replicates are not permutations.
const (
	Blocks = "blocks"
	Model  = "model"
)

// An Augmentation is any replicates of a set of events, as training data.
type Augmentation struct {
	Permutations

	Version  int    `json:"version"`
	Count    int    `json:"count"`
	Channels string `json:"channels,omitempty"` // the kept column that they were drawn by

	// Frame pins the coordinates and window of replicates that are not permutations.
	Frame *Plane `json:"frame,omitempty"`

	x, y, t []float64
	ends    []int // of each replicate's rows
}

// Table lays out permutations within channels, as [Permutations.Table] does others.
func (a Augmentation) Table(replicates []permute.Replicate) (arrow.Record, error) {
	a.Version, a.Count = augmentationVersion, len(replicates)
	return describedTable(augmentationKey, a, permutationColumns(replicates))
}

// DrawnTable lays out replicates of e that are not permutations, with a row for each
// of their events. Those of [Blocks] must have e's events in order.
func (a Augmentation) DrawnTable(e *Events, replicates []pointproc.Pattern) (arrow.Record, error) {
	a.Version, a.Count, a.Frame = augmentationVersion, len(replicates), new(e.Plane())
	var numbers []int64
	for k, p := range replicates {
		numbers = append(numbers, slices.Repeat([]int64{int64(k + 1)}, p.Len())...)
		a.x, a.y, a.t = append(a.x, p.X...), append(a.y, p.Y...), append(a.t, p.T...)
	}
	return describedTable(augmentationKey, a, []Column{Ints("replicate", numbers), Floats("x", a.x), Floats("y", a.y), e.Times("t", a.t)})
}

// ReadAugmentation reads any output of permute, or the first rows of one that holds permutations.
func ReadAugmentation(table arrow.Record) (*Augmentation, error) {
	a := new(Augmentation)
	found, err := readDescription(table, augmentationKey, a)
	switch {
	case err != nil:
		return nil, err
	case !found:
		p, err := ReadPermutations(table)
		if err != nil {
			return nil, err
		}
		return &Augmentation{Permutations: *p, Count: len(p.Sources)}, nil
	case a.Version != augmentationVersion:
		return nil, fmt.Errorf("its replicates are in format %d, and this program reads format %d; upgrade it, or draw them again", a.Version, augmentationVersion)
	case a.Frame != nil:
		return a, a.readDrawn(table)
	}
	a.Sources, err = readSources(table, a.N)
	a.Count = len(a.Sources)
	return a, err
}

func (a *Augmentation) readDrawn(table arrow.Record) error {
	damaged := errors.New("its rows are not those of the replicates that it describes; draw them again")
	numbers := Plottable(table, "replicate")
	a.x, a.y, a.t = Plottable(table, "x"), Plottable(table, "y"), Plottable(table, "t")
	if a.Count < 1 || a.Count > MaxDrawnEvents || len(numbers) != len(a.t) {
		return damaged
	}
	row := 0
	a.ends = []int{0}
	for k := range a.Count {
		for row < len(numbers) && numbers[row] == float64(k+1) {
			row++
		}
		if a.Method == Blocks && row != (k+1)*a.N {
			return damaged
		}
		a.ends = append(a.ends, row)
	}
	if row != len(numbers) {
		return damaged
	}
	return pointproc.Pattern{X: a.x, Y: a.y, T: a.t}.Validate()
}

// Fits reports whether the replicates have the coordinates and window of e. Permutations
// fit any, since they only name events.
func (a *Augmentation) Fits(e *Events) bool { return a.Frame == nil || *a.Frame == e.Plane() }

// Replicate returns replicate k, from 0, of the pattern that it was drawn for. It is not
// sorted by time. Unless it is from a model, its events are the pattern's, in order.
func (a *Augmentation) Replicate(p pointproc.Pattern, k int) (pointproc.Pattern, error) {
	if a.Frame == nil {
		return p.Permuted(a.Sources[k])
	}
	from, to := a.ends[k], a.ends[k+1]
	p.X, p.Y, p.T = a.x[from:to:to], a.y[from:to:to], a.t[from:to:to]
	return p, nil
}

// OnlyForTraining says why a test cannot use the replicates of a method, drawn by a
// column of channels or by "". It returns nil if one can.
func OnlyForTraining(method, channels string) error {
	const only = "which are training data for rasterize and no null for a test"
	switch {
	case method == Blocks:
		return errors.New("it holds block shifts, " + only + "; give the test null: blocks, or permutations of method sop or random")
	case method == Model:
		return errors.New("it holds draws from a model, " + only + "; give the test permutations of method sop or random")
	case channels != "":
		return fmt.Errorf("it holds permutations within the channels of %q, %s; permute the test's own events, without channels", channels, only)
	}
	return nil
}
