package report

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"codeberg.org/sbinet/npyio/npy"

	"knoxflow/internal/figure"
)

func framesOf(inst *instance) []drawing {
	if inst.Type != "rasterize" {
		return nil
	}
	features, targets := inst.output("features"), inst.output("targets")
	timeFirst, ofData := inst.param("layout") == "time_first", int(inst.number("samples")/(1+inst.number("count")))
	return []drawing{{
		name: "frames-" + inst.id, recipe: []any{"frames", features.digest(), targets.digest(), timeFirst, ofData},
		caption: fmt.Sprintf("A busy sample of the data in “%s”: its last frames, oldest first, and its target. A filled cell holds an event; x runs to the right and y upwards.", inst.id),
		draw: func(context.Context) (*figure.Figure, error) {
			const mostBytes, mostFrames = 32 << 20, 15
			values, shape, err := features.firstSamples(ofData, mostBytes)
			if err != nil {
				return nil, err
			}
			size, busiest, most := len(values)/shape[0], 0, -1
			for s := range shape[0] {
				if n := size - bytes.Count(values[s*size:][:size], []byte{0}); n > most {
					busiest, most = s, n
				}
			}
			rows, cols, count := shape[1], shape[2], shape[3]
			cellStride, frameStride := count, 1
			if timeFirst {
				count, rows, cols = shape[1], shape[2], shape[3]
				cellStride, frameStride = 1, rows*cols
			}
			var frames []figure.Frame
			for f := max(0, count-mostFrames); f < count; f++ {
				frame := figure.Frame{Label: fmt.Sprint("Frame ", f), Rows: rows, Cols: cols, Values: make([]uint8, rows*cols)}
				for cell := range frame.Values {
					frame.Values[cell] = values[busiest*size+cell*cellStride+f*frameStride]
				}
				frames = append(frames, frame)
			}
			if values, _, err = targets.firstSamples(busiest+1, mostBytes); err != nil {
				return nil, err
			}
			return figure.Frames(append(frames, figure.Frame{Label: "Target", Rows: rows, Cols: cols, Values: values[busiest*rows*cols:], Target: true})), nil
		},
	}}
}

// firstSamples reads up to n samples of a uint8 tensor, as far as they fit in
// limit bytes but at least one, and returns the shape of what it read.
func (o output) firstSamples(n, limit int) (values []uint8, shape []int, err error) {
	f, err := os.Open(o.run.m.Path(o.id, o.port))
	if err != nil {
		return nil, nil, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	r, err := npy.NewReader(f)
	if err != nil {
		return nil, nil, err
	}
	shape = r.Header.Descr.Shape
	size := 1
	for _, axis := range shape[1:] {
		size *= axis
	}
	if _, err := f.Seek(-int64(shape[0])*int64(size), io.SeekEnd); err != nil {
		return nil, nil, err
	}
	shape[0] = max(1, min(n, shape[0], limit/size))
	values = make([]uint8, shape[0]*size)
	_, err = io.ReadFull(f, values)
	return values, shape, err
}
