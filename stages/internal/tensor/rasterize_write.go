package tensor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/pointproc"
	"knoxflow/pointproc/raster"
)

// A tensorSet is the outputs of rasterize, which it makes as it writes them.
type tensorSet struct {
	grid              *raster.Grid
	events            *dataset.Events
	sources           [][]int32 // of the permutations
	ext               string
	features, targets artifact.Tensor
}

func newTensorSet(grid *raster.Grid, o raster.Options, p *rasterizeParams, events *dataset.Events, sources [][]int32) *tensorSet {
	samples, dtype := grid.Samples()*(1+len(sources)), cmp.Or(artifact.DType(p.DType), artifact.Uint8)
	d := &tensorSet{
		grid: grid, events: events, sources: sources, ext: "." + p.Format,
		features: artifact.Tensor{Name: "features", DType: dtype, Shape: []int{samples, o.Rows, o.Cols, o.Frames}, Axes: []string{"row", "column", "frame"}},
		targets:  artifact.Tensor{Name: "targets", DType: dtype, Shape: []int{samples, o.Rows, o.Cols}, Axes: []string{"row", "column"}},
	}
	if o.TimeFirst {
		d.features.Shape, d.features.Axes = []int{samples, o.Frames, o.Rows, o.Cols}, []string{"frame", "row", "column"}
	}
	return d
}

func shapeText(shape []int) string { return strings.ReplaceAll(fmt.Sprint(shape), " ", ", ") }

// eachReplicate visits the data, and then each permutation of them, as far as each
// lies in the window. The permutations are of all the events.
func (d *tensorSet) eachReplicate(ctx context.Context, visit func(pointproc.Pattern) error) error {
	visitInside := func(p pointproc.Pattern) error {
		inside, err := (&dataset.Events{Pattern: p}).Inside(ctx)
		if err != nil {
			return err
		}
		return visit(inside.Pattern)
	}
	if err := visitInside(d.events.Pattern); err != nil {
		return err
	}
	for _, source := range d.sources {
		permuted, err := d.events.Permuted(source)
		if err != nil {
			return err
		}
		if err := visitInside(permuted); err != nil {
			return err
		}
	}
	return nil
}

// write streams every output to the writer that create gives for its port, and
// reports its progress under label.
func (d *tensorSet) write(ctx context.Context, env *pipeline.Env, label string, create func(port string) (io.Writer, error)) error {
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
	err := d.eachReplicate(ctx, func(p pointproc.Pattern) error {
		return each(ctx, d.grid, p, func(features, targets []byte) error {
			done++
			if done%(1+total/1000) == 0 || done == total {
				env.Progress(label, done, total)
			}
			if err := writers[0].WriteSample(features); err != nil {
				return err
			}
			return writers[1].WriteSample(targets)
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
	return artifact.WriteTableParts(w, d.sampleRows)
}

// A sampler gives the samples of a pattern as bytes.
type sampler func(ctx context.Context, grid *raster.Grid, p pointproc.Pattern, emit func(features, targets []byte) error) error

func eachSample[V raster.Value](ctx context.Context, grid *raster.Grid, p pointproc.Pattern, emit func(features, targets []byte) error) error {
	return raster.Each(ctx, grid, p, func(_ int, features, targets []V) error {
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
