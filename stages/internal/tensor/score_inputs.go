package tensor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/score"
	"knoxflow/stages/internal/shared"
)

const mostFrameValues = 1 << 26

// A scoreInput is an array in a file, which can be read many times.
type scoreInput struct {
	name, path, ext string
	shape           []int
	dtype           string
	blame           func(error) error // places an error at the input

	static            bool // one frame stands for all
	channels, channel int  // in the file, and the one to read
}

// inputArray copies an input to a file of its own, since it is read more than once.
func inputArray(ctx context.Context, env *pipeline.Env, port string) (*scoreInput, error) {
	dir, err := env.TempDir()
	if err != nil {
		return nil, err
	}
	inputs := env.Inputs()
	ext := inputs[slices.IndexFunc(inputs, func(p pipeline.Port) bool { return p.Name == port })].Ext
	in := &scoreInput{name: port, path: filepath.Join(dir, port+ext), ext: ext, blame: func(err error) error { return shared.InputError(env, port, err) }}
	if err := shared.WriteFile(in.path, 0o666, func(w io.Writer) error { return env.Copy(ctx, w, port) }); err != nil {
		return nil, err
	}
	return in, in.inspect()
}

func fileArray(f spec.File) (*scoreInput, error) {
	in := &scoreInput{name: "predictions", path: f.Path, ext: filepath.Ext(f.Path), blame: func(err error) error { return pipeline.KeyErrorf("path", "%s: %w", f.Name, err) }}
	return in, in.inspect()
}

func (in *scoreInput) inspect() error {
	s, err := openNumbers(in.path, in.ext)
	if err != nil {
		return in.blame(err)
	}
	in.shape, in.dtype, in.channels = s.shape, s.dtype, 1
	return s.Close()
}

// A scoreLayout is the shape of the targets, and the part of them that is scored.
type scoreLayout struct {
	samples, rows, columns, channels, channel int

	cells []int32 // those in the mask; nil for all
}

func layoutOf(targets *scoreInput, channel *int) (*scoreLayout, error) {
	shape := targets.shape
	if len(shape) < 3 || len(shape) > 4 || slices.Min(shape) == 0 {
		return nil, targets.blame(fmt.Errorf("its shape is %s; connect the targets of rasterize, which are [sample, row, column] or [sample, row, column, channel]", shapeText(shape)))
	}
	l := &scoreLayout{samples: shape[0], rows: shape[1], columns: shape[2], channels: 1}
	if len(shape) == 4 {
		l.channels = shape[3]
	}
	if channel != nil {
		l.channel = *channel
	}
	switch {
	case float64(l.rows)*float64(l.columns)*float64(l.channels) > mostFrameValues:
		return nil, targets.blame(fmt.Errorf("a frame of shape %s is past the limit of %s; use larger cells", shapeText(shape[1:]), words.Counted(mostFrameValues, "value")))
	case channel == nil && l.channels > 1:
		return nil, targets.blame(fmt.Errorf("its shape, %s, has %d channels, and one score for all would reward knowing which is the busier; "+
			"set channel, or score each with matrix: {channel: {range: %[2]d}} and channel: $(channel). If these are features, connect the targets instead", shapeText(shape), l.channels))
	case l.channel >= l.channels:
		return nil, pipeline.KeyErrorf("channel", "channel is %d, but the targets have %s, counted from 0", l.channel, words.Counted(l.channels, "channel"))
	}
	targets.channels, targets.channel = l.channels, l.channel
	return l, nil
}

// fit finds how a forecast lines up with the targets.
func (l *scoreLayout) fit(in *scoreInput) error {
	frames := [][]int{{l.rows, l.columns}, {l.rows, l.columns, 1}, {l.rows, l.columns, l.channels}}
	isFrame := func(shape []int) bool {
		return slices.ContainsFunc(frames, func(f []int) bool { return slices.Equal(f, shape) })
	}
	frame, advice := in.shape, "give [sample, row, column], or one [row, column] map for all samples"
	hasFrames := len(in.shape) > 2 && isFrame(in.shape[1:])
	switch {
	case hasFrames && in.shape[0] == l.samples:
		frame = in.shape[1:]
	case isFrame(in.shape):
		in.static = true
	default:
		if hasFrames {
			advice = adviseOnSamples(in.shape[0], l.samples)
		} else if len(in.shape) > 2 && in.shape[0] == l.samples {
			advice = "use the grid of the targets, with the axes in the order [sample, row, column] and any channel last"
		}
		want := []int{l.samples, l.rows, l.columns}
		if l.channels > 1 {
			want = append(want, l.channels)
		}
		return in.blame(fmt.Errorf("its shape is %s, but that of the targets is %s; %s", shapeText(in.shape), shapeText(want), advice))
	}
	if len(frame) == 3 && frame[2] > 1 {
		in.channels, in.channel = l.channels, l.channel
	}
	return nil
}

func adviseOnSamples(have, want int) string {
	switch {
	case have == 1:
		return "if it is one map for all samples, drop its first axis"
	case have > 0 && want%have == 0:
		return fmt.Sprintf("the targets may hold %d replicates, so rasterize the test period without permutations", want/have)
	case have > want:
		return fmt.Sprintf("without the input history, rasterize makes no target of a period's first frames, which would explain the %d missing; connect it, and check that step and the period agree", have-want)
	}
	return "predict every sample, the last batch too, from the features of the rasterize that gives the targets; one without the input history has fewer samples"
}

// applyMask keeps the cells where a mask is 1.
func (l *scoreLayout) applyMask(ctx context.Context, mask *scoreInput) error {
	if want := []int{l.rows, l.columns}; !slices.Equal(mask.shape, want) {
		return mask.blame(fmt.Errorf("its shape is %s, but the targets' grid is %s; connect the mask of the rasterize that gives the targets", shapeText(mask.shape), shapeText(want)))
	}
	var cells []int32
	one := scoreLayout{samples: 1, rows: l.rows, columns: l.columns}
	err := one.frames(ctx, mask, nil)(func(frame []float64) error {
		for cell, v := range frame {
			if v == 1 {
				cells = append(cells, int32(cell))
			} else if v != 0 {
				return fmt.Errorf("row %d, column %d is %v; a mask is 1 for a cell to score, and 0 for one to leave out", cell/l.columns, cell%l.columns, v)
			}
		}
		return nil
	})
	if err == nil && cells == nil {
		err = errors.New("it is 0 everywhere, which leaves no cell to score; check the region")
	}
	if err != nil {
		return mask.blame(err)
	}
	l.cells = cells
	return nil
}

// frames streams the scored cells of the chosen channel. Unless it is nil, whole
// first sees each frame with all its cells.
func (l *scoreLayout) frames(ctx context.Context, in *scoreInput, whole func(sample int, frame []float64)) score.Frames {
	return func(visit func([]float64) error) error {
		s, err := openNumbers(in.path, in.ext)
		if err != nil {
			return err
		}
		defer func() { _ = s.Close() }()
		stored, masked := make([]float64, l.rows*l.columns*in.channels), make([]float64, len(l.cells))
		frame := stored[:l.rows*l.columns]
		for sample := range l.samples {
			if err := ctx.Err(); err != nil {
				return err
			}
			if sample == 0 || !in.static {
				if err := s.read(stored); err != nil {
					return err
				}
				for cell := 0; in.channels > 1 && cell < len(frame); cell++ {
					frame[cell] = stored[cell*in.channels+in.channel]
				}
			}
			if whole != nil {
				whole(sample, frame)
			}
			scored := frame
			if l.cells != nil {
				scored = masked
				for i, cell := range l.cells {
					masked[i] = frame[cell]
				}
			}
			if err := visit(scored); err != nil {
				return err
			}
		}
		return nil
	}
}

// explain words what is wrong with the values of an input.
func (l *scoreLayout) explain(in *scoreInput, err error) error {
	var bad *score.ValueError
	switch {
	case errors.Is(err, score.ErrNoEvents):
		err = fmt.Errorf("%w, so there is nothing to forecast; lengthen the period, and check any channel and mask", err)
	case errors.Is(err, score.ErrNoEmpty):
		err = fmt.Errorf("%w, so there is nothing to tell apart; use smaller cells or a shorter step", err)
	case errors.Is(err, score.ErrTooMany):
		err = fmt.Errorf("more than %s hold events, which is the limit; score a shorter period", words.Counted(score.MaxOccupied, "cell"))
	case errors.As(err, &bad):
		cell := bad.Cell
		if l.cells != nil {
			cell = int(l.cells[cell])
		}
		place := fmt.Sprintf("row %d, column %d", cell/l.columns, cell%l.columns)
		if !in.static {
			place = fmt.Sprintf("sample %d, %s", bad.Frame, place)
		}
		if in.channels > 1 {
			place += fmt.Sprintf(", channel %d", in.channel)
		}
		switch {
		case math.IsInf(bad.Value, 0) && !strings.Contains(in.dtype, "f"):
			err = fmt.Errorf("%s is an integer of 2^53 or more in size, which cannot be ranked exactly; convert the array to float64", place)
		case in.name == "targets":
			err = fmt.Errorf("%s is %v, which is no count of events; check that predictions and targets are not swapped", place, bad.Value)
		default:
			err = fmt.Errorf("%s is %v; every scored cell needs a finite number, so check whether training diverged, or leave the cell out with the input mask", place, bad.Value)
		}
	}
	return in.blame(err)
}
