package artifact

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// A DType is the type of a tensor's values, by its name in NumPy.
type DType string

// The types of values.
const (
	Uint8   DType = "uint8"
	Uint16  DType = "uint16"
	Uint32  DType = "uint32"
	Float32 DType = "float32"
)

var dtypes = []DType{Uint8, Uint16, Uint32, Float32}

// Size returns the bytes in one value, or 0 for an unknown type.
func (d DType) Size() int {
	switch d {
	case Uint8:
		return 1
	case Uint16:
		return 2
	case Uint32, Float32:
		return 4
	}
	return 0
}

// NumPy returns the type as a .npy header gives it, such as "<u2".
func (d DType) NumPy() string {
	if d == Uint8 {
		return "|u1"
	}
	return fmt.Sprintf("<%.1s%d", d, d.Size())
}

// A Tensor describes an array whose first axis counts samples. Its values are
// exchanged as little-endian bytes in C order.
type Tensor struct {
	DType DType
	Shape []int

	// Name is that of the column, and Axes, if any, name the axes after the
	// first. A .npy file holds neither.
	Name string
	Axes []string
}

// SampleBytes returns the size of one sample.
func (t Tensor) SampleBytes() int { return t.sampleValues() * t.DType.Size() }

func (t Tensor) sampleValues() int {
	n := 1
	for _, axis := range t.Shape[1:] {
		n *= axis
	}
	return n
}

func (t Tensor) validate() error {
	const mostSampleBytes = 1 << 30 // so that a sample fits in a page of Parquet
	if t.DType.Size() == 0 {
		return fmt.Errorf("a tensor cannot hold %q; use one of %q", t.DType, dtypes)
	}
	if len(t.Shape) < 2 || t.Shape[0] < 0 || slices.Min(t.Shape[1:]) < 1 {
		return fmt.Errorf("the shape %v is not a number of samples and then one or more positive lengths", t.Shape)
	}
	if t.Axes != nil && len(t.Axes) != len(t.Shape)-1 {
		return fmt.Errorf("the axes %q do not match those of a sample, %v", t.Axes, t.Shape[1:])
	}
	size := float64(t.DType.Size())
	for _, axis := range t.Shape[1:] {
		size *= float64(axis)
	}
	if size > mostSampleBytes {
		return fmt.Errorf("a sample of shape %v is past the limit of %d bytes", t.Shape[1:], mostSampleBytes)
	}
	return nil
}

// A tensorFormat is one way to store a tensor.
type tensorFormat struct {
	batchBytes int  // about how much its encoder is given at a time
	compressed bool // whether a file may be smaller than its values
	encoder    func(*stickyWriter, Tensor) (tensorEncoder, error)
	decode     func(tensorFile) (Tensor, io.Reader, error)
}

// tensorFormats holds the formats by extension.
var tensorFormats = map[string]tensorFormat{
	".npy":     {1 << 20, false, newNPYEncoder, decodeNPY},
	".arrow":   {4 << 20, false, newIPCEncoder, decodeIPC},
	".parquet": {8 << 20, true, newParquetEncoder, decodeParquet},
}

// SizeBounds returns bounds on the size of the tensor's file in the format with
// the extension ext. They are floats since they can be past the range of int64.
func (t Tensor) SizeBounds(ext string) (least, most float64) {
	// Both allowances are generous: for the header and the footer, and for the
	// framing of batches.
	const fixed, framing = 8 << 10, 1.001
	values := float64(t.Shape[0]) * float64(t.SampleBytes())
	if tensorFormats[ext].compressed {
		return 0, parquetSizeBound(t) + fixed
	}
	return values, math.Ceil(values*framing) + fixed
}

type tensorEncoder interface {
	// encode writes one or more whole samples, and does not keep the slice.
	encode(samples []byte) error
	finish() error
}

// A TensorWriter streams a tensor. It holds at most 8 MiB of values.
type TensorWriter struct {
	sink        *stickyWriter
	encoder     tensorEncoder
	sampleBytes int
	left        int    // samples
	batch       []byte // nil where a sample is a batch by itself
}

// NewTensorWriter starts a tensor in the format with the extension ext: ".npy",
// ".arrow" (an Arrow IPC file) or ".parquet". The last two hold a row for each
// sample, in one column of Arrow's canonical type arrow.fixed_shape_tensor.
func NewTensorWriter(w io.Writer, ext string, t Tensor) (*TensorWriter, error) {
	format, ok := tensorFormats[ext]
	if !ok {
		return nil, fmt.Errorf("a tensor cannot be stored as %q; use .npy, .arrow or .parquet", ext)
	}
	if err := t.validate(); err != nil {
		return nil, err
	}
	tw := &TensorWriter{sink: &stickyWriter{w: w}, sampleBytes: t.SampleBytes(), left: t.Shape[0]}
	if samples := min(t.Shape[0], format.batchBytes/tw.sampleBytes); samples > 1 {
		tw.batch = make([]byte, 0, samples*tw.sampleBytes)
	}
	var err error
	tw.encoder, err = format.encoder(tw.sink, t)
	if err != nil {
		return nil, err
	}
	return tw, nil
}

// WriteSample appends one sample, and does not keep the slice.
func (w *TensorWriter) WriteSample(values []byte) error {
	switch {
	case len(values) != w.sampleBytes:
		return fmt.Errorf("a sample has %d bytes, but the tensor's shape calls for %d", len(values), w.sampleBytes)
	case w.left == 0:
		return errors.New("the tensor has more samples than its shape says")
	}
	w.left--
	if w.batch != nil {
		w.batch = append(w.batch, values...)
		if len(w.batch) < cap(w.batch) && w.left > 0 {
			return nil
		}
		values, w.batch = w.batch, w.batch[:0]
	}
	return w.cause(w.encoder.encode(values))
}

// Close ends the file, or reports that samples are missing. It leaves the
// underlying writer open.
func (w *TensorWriter) Close() error {
	if w.left > 0 {
		return fmt.Errorf("the tensor lacks %d of the samples in its shape", w.left)
	}
	return w.cause(w.encoder.finish())
}

// cause prefers a failure of the underlying writer to what became of it.
func (w *TensorWriter) cause(err error) error {
	if w.sink.err != nil {
		return w.sink.err
	}
	return err
}
