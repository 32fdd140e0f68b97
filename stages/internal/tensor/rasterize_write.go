package tensor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/pointproc"
	"knoxflow/pointproc/raster"
)

// A tensorSet is the outputs of rasterize, which it makes as it writes them.
type tensorSet struct {
	*layout
	events            *dataset.Events
	channel           []uint8 // of each event; nil without channels
	augmentation      *dataset.Augmentation
	history           replicate // the events of the frames before the period
	covariates        covariates
	ext               string
	features, targets artifact.Tensor
}

// A replicate is the events of one copy of the samples.
type replicate struct {
	pointproc.Pattern
	channel []uint8 // of each event; nil without channels
}

func newTensorSet(l *layout, p *rasterizeParams, events *dataset.Events, a *dataset.Augmentation) *tensorSet {
	o, samples, dtype := l.options, l.grid.Samples()*(1+a.Count), cmp.Or(artifact.DType(p.DType), artifact.Uint8)
	d := &tensorSet{
		layout: l, events: events, augmentation: a, ext: "." + p.Format,
		features: artifact.Tensor{Name: "features", DType: dtype, Shape: []int{samples, o.Rows, o.Cols, o.Frames}, Axes: []string{"row", "column", "frame"}},
		targets:  artifact.Tensor{Name: "targets", DType: dtype, Shape: []int{samples, o.Rows, o.Cols}, Axes: []string{"row", "column"}},
	}
	if o.TimeFirst {
		d.features.Shape, d.features.Axes = []int{samples, o.Frames, o.Rows, o.Cols}, []string{"frame", "row", "column"}
	}
	if o.Channels > 0 {
		for _, t := range []*artifact.Tensor{&d.features, &d.targets} {
			t.Shape, t.Axes = append(t.Shape, o.Channels), append(t.Axes, "channel")
		}
	}
	return d
}

func shapeText(shape []int) string { return strings.ReplaceAll(fmt.Sprint(shape), " ", ", ") }

// eachReplicate visits the data, and then each replicate of them, as [tensorSet.framed]
// gives them. Where there are channels, a replicate has all the events, in order.
func (d *tensorSet) eachReplicate(ctx context.Context, visit func(replicate) error) error {
	visitFramed := func(p pointproc.Pattern, channel []uint8) error {
		r, err := d.framed(ctx, replicate{p, channel})
		if err != nil {
			return err
		}
		return visit(r)
	}
	if err := visitFramed(d.events.Pattern, d.channel); err != nil {
		return err
	}
	for k := range d.augmentation.Count {
		p, err := d.augmentation.Replicate(d.events.Pattern, k)
		if err != nil {
			return err
		}
		if err := visitFramed(p, d.channel); err != nil {
			return err
		}
	}
	return nil
}

// framed returns the history, and then the events of r that lie in its window and in a frame.
func (d *tensorSet) framed(ctx context.Context, r replicate) (replicate, error) {
	r.Window.T.Lo = max(r.Window.T.Lo, d.grid.Window().T.Lo)
	events := &dataset.Events{Pattern: r.Pattern}
	if r.channel != nil {
		events.Kept = []dataset.Column{channelColumn(r.channel)}
	}
	inside, err := events.Inside(ctx)
	if err != nil {
		return r, err
	}
	r.Pattern = inside.Pattern
	if r.channel != nil {
		r.channel = inside.Kept[0].Values.(*array.Uint8).Uint8Values()
	}
	if h := d.history; h.Len() > 0 {
		r.X, r.Y, r.T = slices.Concat(h.X, r.X), slices.Concat(h.Y, r.Y), slices.Concat(h.T, r.T)
		r.channel = slices.Concat(h.channel, r.channel)
	}
	return r, nil
}

// write streams every output to the writer that create gives for its port, and
// reports its progress under label. It stops if check, which is told the samples done, fails.
func (d *tensorSet) write(ctx context.Context, env *pipeline.Env, label string, create func(port string) (io.Writer, error), check func(done int) error) error {
	var writers [2]*artifact.TensorWriter
	for i, t := range []artifact.Tensor{d.features, d.targets} {
		w, err := create(t.Name)
		if err != nil {
			return err
		}
		if writers[i], err = artifact.NewTensorWriter(w, d.ext, t); err != nil {
			return err
		}
	}
	each := map[artifact.DType]sampler{artifact.Uint8: eachSample[uint8], artifact.Uint16: eachSample[uint16], artifact.Uint32: eachSample[uint32]}[d.features.DType]
	done, total := int64(0), int64(d.features.Shape[0])
	err := d.eachReplicate(ctx, func(r replicate) error {
		return each(ctx, d.grid, r, func(features, targets []byte) error {
			done++
			if done%(1+total/1000) == 0 || done == total {
				env.Progress(label, done, total)
			}
			if err := writers[0].WriteSample(features); err != nil {
				return err
			}
			return cmp.Or(writers[1].WriteSample(targets), check(int(done)))
		})
	})
	if err != nil {
		return err
	}
	if err := errors.Join(writers[0].Close(), writers[1].Close()); err != nil {
		return err
	}
	w, err := create("samples")
	if err != nil {
		return err
	}
	if err := artifact.WriteTableParts(w, d.sampleRows); err != nil {
		return err
	}
	if err := d.writeGround(create); err != nil {
		return err
	}
	return d.writeCovariates(ctx, create)
}

// A sampler gives the samples of a replicate as bytes.
type sampler func(ctx context.Context, grid *raster.Grid, r replicate, emit func(features, targets []byte) error) error

func eachSample[V raster.Value](ctx context.Context, grid *raster.Grid, r replicate, emit func(features, targets []byte) error) error {
	return raster.EachByChannel(ctx, grid, r.Pattern, r.channel, func(_ int, features, targets []V) error {
		return emit(arrow.GetBytes(features), arrow.GetBytes(targets))
	})
}

const sampleRowBytes = 3 * 8

// sampleRows yields the table of samples, a row group at a time.
func (d *tensorSet) sampleRows(yield func(arrow.Record) bool) {
	const groupRows = 32 << 20 / sampleRowBytes
	total, perReplicate := d.features.Shape[0], d.grid.Samples()
	for first := 0; first < total; first += groupRows {
		n := min(groupRows, total-first)
		replicate, start, end := make([]int64, n), make([]float64, n), make([]float64, n)
		for i := range n {
			target := d.grid.TargetTime((first + i) % perReplicate)
			replicate[i], start[i], end[i] = int64((first+i)/perReplicate), target.Lo, target.Hi
		}
		if !yield(dataset.Table(dataset.Ints("replicate", replicate), d.events.Times("t", start), d.events.Times("t_end", end))) {
			return
		}
	}
}
