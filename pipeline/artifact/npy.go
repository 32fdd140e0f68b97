package artifact

import (
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

// An NPYWriter streams a uint8 tensor, in C order, as a NumPy .npy file. The
// npyio package can only write a tensor that is whole in memory. For other
// types and formats see [TensorWriter].
type NPYWriter struct {
	w    io.Writer
	left int64
}

// NewNPYWriter writes the header of a tensor of the given shape.
func NewNPYWriter(w io.Writer, shape ...int) (*NPYWriter, error) {
	size := int64(1)
	for _, n := range shape {
		size *= int64(n)
	}
	_, err := w.Write(npyHeader(Uint8, shape))
	return &NPYWriter{w, size}, err
}

func npyHeader(dtype DType, shape []int) []byte {
	const magic, alignment = "\x93NUMPY\x01\x00", 64
	axes := ""
	for _, n := range shape {
		axes += fmt.Sprintf("%d, ", n)
	}
	dict := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", dtype.NumPy(), strings.TrimSuffix(axes, " "))
	dict += strings.Repeat(" ", alignment-1-(len(magic)+2+len(dict))%alignment) + "\n"
	header := binary.LittleEndian.AppendUint16([]byte(magic), uint16(len(dict)))
	return append(header, dict...)
}

// Write appends values.
func (t *NPYWriter) Write(values []byte) (int, error) {
	t.left -= int64(len(values))
	return t.w.Write(values)
}

// Close reports whether the values filled the shape exactly. It leaves the
// underlying writer open.
func (t *NPYWriter) Close() error {
	if t.left != 0 {
		return fmt.Errorf("the tensor's values differ in number from its shape by %d", -t.left)
	}
	return nil
}

// An npyEncoder writes the values as they come, after the header.
type npyEncoder struct{ w io.Writer }

func newNPYEncoder(w *stickyWriter, t Tensor) (tensorEncoder, error) {
	_, err := w.Write(npyHeader(t.DType, t.Shape))
	return npyEncoder{w}, err
}

func (e npyEncoder) encode(samples []byte) error {
	_, err := e.w.Write(samples)
	return err
}

func (npyEncoder) finish() error { return nil }

func decodeNPY(f tensorFile) (Tensor, io.Reader, error) {
	r, err := npy.NewReader(f)
	if err != nil {
		return Tensor{}, nil, err
	}
	header := r.Header.Descr
	for _, dtype := range dtypes {
		if dtype.NumPy() == strings.Trim(header.Type, "'") && !header.Fortran {
			return Tensor{DType: dtype, Shape: header.Shape}, f, nil
		}
	}
	return Tensor{}, nil, ErrNotTensor
}
