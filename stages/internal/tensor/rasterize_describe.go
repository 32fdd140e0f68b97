package tensor

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pipeline/artifact"
	"knoxflow/report"
	"knoxflow/stage"
)

// mostChannels is the most that are drawn.
const mostChannels = 4

func describeRasterize(d stage.Done[rasterizeParams, rasterizeResult]) report.Description {
	meaning := "A filled cell holds an event"
	if d.Params.Values == "counts" {
		meaning = "A stronger colour is more events, up to 255"
	}
	if n := len(d.Result.Channels); n > mostChannels {
		meaning = fmt.Sprintf("Only the first %d of %d channels are shown. %s", mostChannels, n, meaning)
	}
	return report.Description{Method: rasterizeMethod(d), Figures: []report.Drawing{{
		Name: "frames-" + d.ID, Part: report.Data,
		Caption: fmt.Sprintf("A busy sample of the data in “%s”: its last frames, oldest first, and its target. %s; x runs to the right and y upwards.", d.ID, meaning),
		Draw: func(context.Context) (*figure.Figure, error) {
			return drawBusiest(d.Output("features"), d.Output("targets"), d.Result.Samples/(1+d.Result.Count), d.Params.Layout == "time_first", d.Result.Channels)
		},
	}}}
}

// rasterizeMethod states what the shapes of the tensors do not.
func rasterizeMethod(d stage.Done[rasterizeParams, rasterizeResult]) string {
	var facts []string
	r := d.Result
	if d.Params.Cell != nil {
		cells := "cells with sides of " + d.Params.Cell.String()
		if r.Distortion > 0 {
			cells += fmt.Sprintf(" (at the middle latitude; elsewhere widths differ by up to %s)", words.Percent(r.Distortion))
		}
		facts = append(facts, cells)
	}
	if r.Channels != nil {
		facts = append(facts, "a channel for each of "+someOf(r.Channels))
	}
	if r.History > 0 {
		facts = append(facts, words.Counted(r.History, "frame")+" of observed history before the period")
	}
	if facts == nil {
		return ""
	}
	return fmt.Sprintf("The tensors of %s have %s.", d.Input("events"), words.List(facts))
}

// drawBusiest draws the sample with the most occupied cells among the first ofData.
// Of several channels, each of the first few gets a strip of its own.
func drawBusiest(features, targets report.Output, ofData int, timeFirst bool, channels []string) (*figure.Figure, error) {
	const mostValues = 32 << 20
	depth, mostFrames := max(len(channels), 1), 15
	if depth > 1 {
		mostFrames = 7
	}
	var values []uint8
	busiest, most := 0, -1
	shape, err := firstSamples(features, ofData, mostValues, func(s int, sample []uint8) {
		if n := occupied(sample); n > most {
			busiest, most, values = s, n, append(values[:0], sample...)
		}
	})
	if err != nil {
		return nil, err
	}
	rows, cols, count := shape[1], shape[2], shape[3]
	cellStride, frameStride := count, 1
	if timeFirst {
		count, rows, cols = shape[1], shape[2], shape[3]
		cellStride, frameStride = 1, rows*cols
	}
	var target []uint8
	if _, err = firstSamples(targets, busiest+1, mostValues, func(_ int, sample []uint8) { target = sample }); err != nil {
		return nil, err
	}
	var frames []figure.Frame
	for c := range min(depth, mostChannels) {
		add := func(label string, from []uint8, stride int, isTarget bool) {
			if channels != nil {
				label = channels[c] + ": " + strings.ToLower(strings.TrimPrefix(label, "Frame "))
			}
			frame := figure.Frame{Label: label, Rows: rows, Cols: cols, Values: make([]uint8, rows*cols), Target: isTarget}
			for cell := range frame.Values {
				frame.Values[cell] = from[cell*stride*depth+c]
			}
			frames = append(frames, frame)
		}
		for f := max(0, count-mostFrames); f < count; f++ {
			add(fmt.Sprint("Frame ", f), values[f*frameStride*depth:], cellStride, false)
		}
		add("Target", target, 1, true)
	}
	return figure.Frames(frames), nil
}

func occupied(values []uint8) int { return len(values) - bytes.Count(values, []byte{0}) }

// firstSamples visits up to n samples of a tensor, as far as they fit in limit
// values but at least one, and returns the tensor's shape. Values above 255 come
// as 255, and each sample overwrites the last.
func firstSamples(o report.Output, n, limit int, visit func(s int, sample []uint8)) (shape []int, err error) {
	path, err := o.Path()
	if err != nil {
		return nil, err
	}
	t, err := artifact.OpenTensor(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, t.Close()) }()
	r, stored := bufio.NewReader(t), make([]byte, t.SampleBytes())
	for s := range max(1, min(n, t.Shape[0], limit*t.DType.Size()/len(stored))) {
		if _, err := io.ReadFull(r, stored); err != nil {
			return nil, err
		}
		visit(s, clipped(stored, t.DType.Size()))
	}
	return t.Shape, nil
}

// clipped narrows little-endian values of size bytes to one byte, in place.
func clipped(stored []byte, size int) []uint8 {
	if size == 1 {
		return stored
	}
	values := stored[:len(stored)/size]
	for i := range values {
		v := stored[i*size]
		for _, high := range stored[i*size+1 : (i+1)*size] {
			if high != 0 {
				v = math.MaxUint8
			}
		}
		values[i] = v
	}
	return values
}
