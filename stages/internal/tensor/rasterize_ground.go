package tensor

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/pipeline/artifact"
)

// digest is the same for layouts whose cells and channels mean the same, in any period.
func (l *layout) digest(u dataset.Units) string {
	w := l.grid.Window()
	about := fmt.Appendf(nil, "%q %q %q\nx %v %d\ny %v %d\nchannels %q\nmask %x\n",
		u.Coordinates, u.Unit, u.CRS, w.X, l.options.Cols, w.Y, l.options.Rows, l.channels, sha256.Sum256(l.mask))
	sum := sha256.Sum256(about)
	return hex.EncodeToString(sum[:6])
}

// writeGround writes the outputs edges and mask.
func (d *tensorSet) writeGround(create func(port string) (io.Writer, error)) error {
	w, err := create("edges")
	if err != nil {
		return err
	}
	if err := artifact.WriteTableParts(w, d.edgeRows); err != nil {
		return err
	}
	if w, err = create("mask"); err != nil {
		return err
	}
	mask, err := artifact.NewTensorWriter(w, ".npy", artifact.Tensor{Name: "mask", DType: artifact.Uint8, Shape: []int{d.options.Rows, d.options.Cols}})
	if err != nil {
		return err
	}
	for row := range slices.Chunk(d.mask, d.options.Cols) {
		if err := mask.WriteSample(row); err != nil {
			return err
		}
	}
	return mask.Close()
}

const edgeRowBytes = 7*8 + 10

func (l *layout) edgeRowCount() int { return l.options.Cols + l.options.Rows + l.grid.FrameCount() }

// edgeRows yields the table of edges, a row group at a time.
func (d *tensorSet) edgeRows(yield func(arrow.Record) bool) {
	const groupRows = 1 << 16
	cols, rows, total := d.options.Cols, d.options.Rows, d.edgeRowCount()
	shape := d.events.Shape(dataset.Boxes, "x", "x_end", "y", "y_end")
	for first := 0; first < total; first += groupRows {
		var axis []string
		var index []int64
		var edges [6][]float64
		for i := first; i < min(first+groupRows, total); i++ {
			box, name, k := d.grid.Window(), "column", i
			switch {
			case i < cols:
				box.X = d.grid.Column(k)
			case i < cols+rows:
				name, k = "row", i-cols
				box.Y = d.grid.Row(k)
			default:
				name, k = "frame", i-cols-rows
				box.T = d.grid.Frame(k)
			}
			axis, index = append(axis, name), append(index, int64(k))
			for j, edge := range [...]float64{box.X.Lo, box.X.Hi, box.Y.Lo, box.Y.Hi, box.T.Lo, box.T.Hi} {
				edges[j] = append(edges[j], edge)
			}
		}
		table := dataset.Table(dataset.Strings("axis", axis), dataset.Ints("index", index),
			dataset.Floats("x", edges[0]), dataset.Floats("x_end", edges[1]), dataset.Floats("y", edges[2]), dataset.Floats("y_end", edges[3]),
			d.events.Times("t", edges[4]), d.events.Times("t_end", edges[5]))
		if !yield(shape.Declare(table)) {
			return
		}
	}
}
