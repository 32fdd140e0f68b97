package raster

import (
	"fmt"
	"math"

	"knoxflow/pointproc"
)

const (
	// MaxSampleSize is the most values, Rows * Cols * Frames, in the features
	// of one sample.
	MaxSampleSize = 1 << 28

	// MaxPeriodFrames is the most frames into which a period may be cut.
	MaxPeriodFrames = 100_000_000
)

// Options give the shape of the samples. Every number must be positive.
type Options struct {
	Rows, Cols int // cells along y and along x
	Frames     int // frames in the features of a sample
	Horizon    int // steps from the last of those frames to the target

	// Step is the length of a frame, in the pattern's unit of time.
	Step float64

	// TimeFirst lays features out as [frame, row, column] instead of
	// [row, column, frame]. Targets are always [row, column].
	TimeFirst bool

	// Counts makes a value the number of events instead of 0 or 1.
	Counts bool
}

// A Grid is a window cut into cells and frames. It is safe for concurrent use.
type Grid struct {
	options   Options
	x, y, t   axis
	lastShare float64
}

// NewGrid cuts up a window, whose period must be long enough for one sample.
// An axis of no width can have only one cell.
func NewGrid(w pointproc.Window, o Options) (*Grid, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	g := &Grid{options: o}
	var err error
	if g.x, err = spaceAxis("x", w.X, o.Cols); err != nil {
		return nil, err
	}
	if g.y, err = spaceAxis("y", w.Y, o.Rows); err != nil {
		return nil, err
	}
	if g.t, g.lastShare, err = timeAxis(w.T, o.Step); err != nil {
		return nil, err
	}
	if g.Samples() < 1 {
		return nil, fmt.Errorf("the period is too short: it has %d frames, and one sample needs %d (frames %d + horizon %d); give a shorter step or fewer frames",
			g.t.n, o.Frames+o.Horizon, o.Frames, o.Horizon)
	}
	return g, nil
}

func (o Options) validate() error {
	switch {
	case o.Rows < 1 || o.Cols < 1:
		return fmt.Errorf("the grid has %d rows and %d columns; it needs at least 1 of each", o.Rows, o.Cols)
	case o.Frames < 1:
		return fmt.Errorf("frames is %d; it must be at least 1", o.Frames)
	case o.Horizon < 1 || o.Horizon > MaxPeriodFrames:
		return fmt.Errorf("horizon is %d; it must be from 1 (the next frame) to %d", o.Horizon, MaxPeriodFrames)
	case !(o.Step > 0) || math.IsInf(o.Step, 0):
		return fmt.Errorf("step is %g; give a finite duration above 0", o.Step)
	case float64(o.Rows)*float64(o.Cols)*float64(o.Frames) > MaxSampleSize:
		return fmt.Errorf("a sample of %d x %d cells and %d frames is past the limit of %d values; give a coarser grid or fewer frames",
			o.Rows, o.Cols, o.Frames, MaxSampleSize)
	}
	return nil
}

// Samples returns the number of samples that a pattern gives, at least 1.
func (g *Grid) Samples() int { return g.t.n - g.lead() }

// lead is the number of the first sample's target frame.
func (g *Grid) lead() int { return g.options.Frames - 1 + g.options.Horizon }

// TargetTime returns the edges of the target frame of a sample, from 0 to
// Samples()-1. The frame includes its upper edge only in the last sample.
func (g *Grid) TargetTime(sample int) pointproc.Interval {
	frame := sample + g.lead()
	return pointproc.Interval{Lo: g.t.edge(frame), Hi: g.t.edge(frame + 1)}
}

// LastFrameShare returns the length of the last frame as a share of the step:
// exactly 1 if the period is a whole number of steps, and otherwise less. The
// last sample's target has then had less time to gather events than the others.
func (g *Grid) LastFrameShare() float64 { return g.lastShare }
