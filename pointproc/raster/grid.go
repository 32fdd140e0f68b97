package raster

import (
	"fmt"
	"math"

	"knoxflow/pointproc"
)

const (
	// MaxSampleSize is the most values, Rows * Cols * Frames * Channels, in the
	// features of one sample.
	MaxSampleSize = 1 << 28

	// MaxPeriodFrames is the most frames into which a period may be cut.
	MaxPeriodFrames = 100_000_000

	// MaxChannels is the most channels.
	MaxChannels = 256
)

// Options give the shape of the samples. Every number must be positive, but
// History and Channels may be 0.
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

	// History is the number of frames that are added before the window. With
	// Frames+Horizon-1 of them, every frame of the window is a target.
	History int

	// Channels, if not 0, is the length of one more axis, the last, of features
	// and targets; see [EachByChannel].
	Channels int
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
	if g.t.n > 0 {
		g.t = g.t.extended(o.History)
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
	case o.History < 0 || o.History-o.Horizon >= o.Frames:
		return fmt.Errorf("history is %d frames; it must be from 0 to %d, which is frames + horizon - 1", o.History, o.Frames+o.Horizon-1)
	case o.Channels < 0 || o.Channels > MaxChannels:
		return fmt.Errorf("there are %d channels, and the limit is %d", o.Channels, MaxChannels)
	case !(o.Step > 0) || math.IsInf(o.Step, 0):
		return fmt.Errorf("step is %g; give a finite duration above 0", o.Step)
	case float64(o.Rows)*float64(o.Cols)*float64(o.Frames) > MaxSampleSize:
		return fmt.Errorf("a sample of %d x %d cells and %d frames is past the limit of %d values; give a coarser grid or fewer frames",
			o.Rows, o.Cols, o.Frames, MaxSampleSize)
	case o.Rows*o.Cols*o.Frames > MaxSampleSize/max(o.Channels, 1):
		return fmt.Errorf("a sample of %d x %d cells, %d frames and %d channels is past the limit of %d values; give a coarser grid, or fewer frames or channels",
			o.Rows, o.Cols, o.Frames, o.Channels, MaxSampleSize)
	}
	return nil
}

// Samples returns the number of samples that a pattern gives, at least 1.
func (g *Grid) Samples() int { return g.t.n - g.lead() }

// Window returns what the cells and frames cover, those of history included.
func (g *Grid) Window() pointproc.Window {
	return pointproc.Window{X: g.x.Interval, Y: g.y.Interval, T: g.t.Interval}
}

// Column returns the edges in x of a column of cells.
func (g *Grid) Column(k int) pointproc.Interval { return g.x.span(k) }

// Row returns the edges in y of a row of cells.
func (g *Grid) Row(k int) pointproc.Interval { return g.y.span(k) }

// Frame returns the edges of a frame. Frame 0 is the oldest of the first sample.
func (g *Grid) Frame(k int) pointproc.Interval { return g.t.span(k) }

// FrameCount returns the number of frames, those of history included.
func (g *Grid) FrameCount() int { return g.t.n }

// lead is the number of the first sample's target frame.
func (g *Grid) lead() int { return g.options.Frames - 1 + g.options.Horizon }

// TargetTime returns the edges of the target frame of a sample, from 0 to
// Samples()-1. The frame includes its upper edge only in the last sample.
func (g *Grid) TargetTime(sample int) pointproc.Interval {
	return g.Frame(sample + g.lead())
}

// LastFrameShare returns the length of the last frame as a share of the step:
// exactly 1 if the period is a whole number of steps, and otherwise less. The
// last sample's target has then had less time to gather events than the others.
func (g *Grid) LastFrameShare() float64 { return g.lastShare }
