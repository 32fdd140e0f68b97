package tensor

import (
	"context"
	"io"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/pointproc"
	"knoxflow/stages/internal/shared"
)

// covariates are the numbers that describe a whole frame: its calendar, that of
// the frame a horizon later, and the columns of a series.
type covariates struct {
	names    []string // nil if there are none
	calendar []string
	series   *dataset.Series // may be nil
}

func readCovariates(ctx context.Context, env *pipeline.Env, p *rasterizeParams, l *layout, u dataset.Units) (c covariates, err error) {
	if err := checkCalendar(p.Calendar, shared.Sample{Units: u, Stage: env.Upstream("events")}, p.grid().step(u)); err != nil {
		return c, err
	}
	c.calendar = p.Calendar
	for _, prefix := range []string{"", "target_"} {
		for _, part := range c.calendar {
			for _, name := range cycles[part].names {
				c.names = append(c.names, prefix+name)
			}
		}
	}
	if !env.Connected("series") {
		return c, nil
	}
	if c.series, err = shared.ReadSeries(ctx, env, "series"); err != nil {
		return c, err
	}
	from := env.Upstream("series")
	switch {
	case c.series.Calendar != u.Calendar:
		return c, pipeline.KeyErrorf("in.series", "%q has %s, but %q has %s; give both the same kind of times", env.Upstream("events"), u.DescribeTimes(), from, c.series.Units().DescribeTimes())
	case c.series.Zoned != u.Zoned:
		return c, pipeline.KeyErrorf("in.series", "the times of only one of %q and %q have a zone; set timezone on the stage that reads the other", env.Upstream("events"), from)
	case len(c.series.Names) == 0:
		return c, pipeline.KeyErrorf("in.series", "%q has no column of numbers; give it one", from)
	}
	for i, name := range c.series.Names {
		if slices.Contains(c.names, name) {
			return c, pipeline.KeyErrorf("in.series", "%q has a column %q, as the calendar has; rename it under columns", from, name)
		}
		c.names = append(c.names, name)
		frames, missing := l.grid.FrameCount()-p.Horizon, 0
		for k := range frames {
			v := knownBy(c.series, i, l.grid.Frame(k))
			if math.Abs(v) > math.MaxFloat32 {
				return c, pipeline.KeyErrorf("in.series", "column %q of %q reaches %g, which a float32 cannot hold; give it a larger unit, or list the number under missing", name, from, v)
			}
			if math.IsNaN(v) {
				missing++
			}
		}
		if missing == frames {
			return c, pipeline.KeyErrorf("in.series", "column %q of %q, with %s, has no value for any frame from %s to %s; give a series that covers them",
				name, from, c.series.Timeline, u.FormatTime(l.grid.Frame(0).Lo), u.FormatTime(l.grid.Frame(frames-1).Hi))
		}
		if missing > 0 {
			env.Warnf("the covariate %q is missing in %s of %s, where it is NaN; fill or mask those before training", name, words.Number(float64(missing)), words.Counted(frames, "frame"))
		}
	}
	return c, nil
}

// knownBy returns what a column of a series says of a frame by its end: the mean of the rows that
// end within it, or if none does, the latest to have ended. It is NaN if one of those is
// missing, or lies beyond the series.
func knownBy(s *dataset.Series, column int, frame pointproc.Interval) float64 {
	values, shift, slack := s.Values[column], 0, 1e-9*min(s.Step, frame.Length())
	if s.Calendar { // a row is named by its start
		shift, slack = 1, 0
	}
	// ended counts the rows that have ended at t. Rows 0 and len(values)+1 stand for all beyond the series.
	ended := func(t float64) int {
		return sort.Search(len(values)+2, func(k int) bool { return s.Name(k+shift) > t+slack }) - 1
	}
	last := ended(frame.Hi)
	first := min(ended(frame.Lo)+1, last)
	if first < 1 || last > len(values) {
		return math.NaN()
	}
	sum := 0.0
	for _, v := range values[first-1 : last] {
		sum += v
	}
	return sum / float64(last-first+1)
}

// appendCovariates appends those of a frame to row.
func (d *tensorSet) appendCovariates(row []float32, frame int) []float32 {
	c := d.covariates
	for _, k := range []int{frame, frame + d.options.Horizon} {
		for _, part := range c.calendar {
			for _, v := range cycles[part].values(time.UnixMicro(int64(d.grid.Frame(k).Lo)).UTC()) {
				row = append(row, float32(v))
			}
		}
	}
	if c.series != nil {
		for i := range c.series.Names {
			row = append(row, float32(knownBy(c.series, i, d.grid.Frame(frame))))
		}
	}
	return row
}

func (d *tensorSet) covariateTensor() artifact.Tensor {
	return artifact.Tensor{
		Name: "covariates", DType: artifact.Float32, Axes: []string{"frame", "covariate"},
		Shape: []int{d.features.Shape[0], d.options.Frames, len(d.covariates.names)},
	}
}

// writeCovariates writes that output, if there is one. Every replicate has the same.
func (d *tensorSet) writeCovariates(ctx context.Context, create func(port string) (io.Writer, error)) error {
	if d.covariates.names == nil {
		return nil
	}
	w, err := create("covariates")
	if err != nil {
		return err
	}
	out, err := artifact.NewTensorWriter(w, d.ext, d.covariateTensor())
	if err != nil {
		return err
	}
	for range d.features.Shape[0] / d.grid.Samples() {
		var sample []float32
		for frame := range d.grid.FrameCount() - d.options.Horizon {
			sample = d.appendCovariates(sample, frame)
			if frame < d.options.Frames-1 {
				continue
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := out.WriteSample(arrow.GetBytes(sample)); err != nil {
				return err
			}
			sample = slices.Delete(sample, 0, len(d.covariates.names))
		}
	}
	return out.Close()
}
