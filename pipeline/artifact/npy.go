package artifact

import (
	"encoding/binary"
	"fmt"
	"io"
	"strings"
)

// An NPYWriter streams a uint8 tensor, in C order, as a NumPy .npy file. The
// npyio package can only write a tensor that is whole in memory.
type NPYWriter struct {
	w    io.Writer
	left int64
}

// NewNPYWriter writes the header of a tensor of the given shape.
func NewNPYWriter(w io.Writer, shape ...int) (*NPYWriter, error) {
	const magic, alignment = "\x93NUMPY\x01\x00", 64
	size, axes := int64(1), ""
	for _, n := range shape {
		size *= int64(n)
		axes += fmt.Sprintf("%d, ", n)
	}
	dict := fmt.Sprintf("{'descr': '|u1', 'fortran_order': False, 'shape': (%s), }", strings.TrimSuffix(axes, " "))
	dict += strings.Repeat(" ", alignment-1-(len(magic)+2+len(dict))%alignment) + "\n"
	header := binary.LittleEndian.AppendUint16([]byte(magic), uint16(len(dict)))
	_, err := w.Write(append(header, dict...))
	return &NPYWriter{w, size}, err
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
