package compare

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"codeberg.org/sbinet/npyio/npy"

	"knoxflow/pipeline/artifact"
)

// A tensor is a stream of values, described in NumPy's terms.
type tensor struct {
	dtype   string
	shape   []int
	fortran bool
	values  io.Reader
}

// npyTensors compares .npy files of any type, whoever wrote them.
func npyTensors(ctx context.Context, a, b *bufio.Reader) ([]string, error) {
	ra, errA := npy.NewReader(a)
	rb, errB := npy.NewReader(b)
	if err := errors.Join(errA, errB); err != nil {
		return nil, err
	}
	was, is := ra.Header.Descr, rb.Header.Descr
	was.Type, is.Type = strings.Trim(was.Type, "'"), strings.Trim(is.Type, "'") // npyio keeps the header's quotes
	return tensors(ctx, tensor{was.Type, was.Shape, was.Fortran, a}, tensor{is.Type, is.Shape, is.Fortran, b})
}

// columnTensors compares tensors that are stored as Arrow IPC or Parquet.
func columnTensors(ctx context.Context, oldPath, newPath string) ([]string, error) {
	was, err := artifact.OpenTensor(oldPath)
	if err != nil {
		return nil, err
	}
	defer func() { _ = was.Close() }()
	is, err := artifact.OpenTensor(newPath)
	if err != nil {
		return nil, err
	}
	defer func() { _ = is.Close() }()
	found, err := tensors(ctx, tensor{was.DType.NumPy(), was.Shape, false, was}, tensor{is.DType.NumPy(), is.Shape, false, is})
	if !slices.Equal(was.Axes, is.Axes) {
		found = append(found, fmt.Sprintf("axes [%s] -> [%s]", strings.Join(was.Axes, ", "), strings.Join(is.Axes, ", ")))
	}
	return found, err
}

func tensors(ctx context.Context, was, is tensor) ([]string, error) {
	typ := npy.TypeFrom(was.dtype)
	switch {
	case !slices.Equal(was.shape, is.shape):
		return []string{fmt.Sprintf("shape %s -> %s", tuple(was.shape), tuple(is.shape))}, nil
	case was.dtype != is.dtype:
		return []string{fmt.Sprintf("type %s -> %s", was.dtype, is.dtype)}, nil
	case was.fortran != is.fortran || typ == nil || binary.Size(reflect.Zero(typ).Interface()) < 1:
		return nil, errors.ErrUnsupported
	}
	const block = 1 << 16 // values
	size, count := int(typ.Size()), 1
	for _, n := range was.shape {
		count *= n
	}
	first, differing := "", 0
	x, y := make([]byte, block*size), make([]byte, block*size)
	for done := 0; done < count; done += block {
		n := min(block, count-done)
		_, errA := io.ReadFull(was.values, x[:n*size])
		_, errB := io.ReadFull(is.values, y[:n*size])
		if err := errors.Join(ctx.Err(), errA, errB); err != nil {
			return nil, err
		}
		if bytes.Equal(x[:n*size], y[:n*size]) {
			continue
		}
		for i := range n {
			if u, v := x[i*size:][:size], y[i*size:][:size]; !bytes.Equal(u, v) {
				if differing++; first == "" {
					first = fmt.Sprintf("%s: %v -> %v", tuple(unravel(done+i, was.shape, was.fortran)), element(was.dtype, u), element(was.dtype, v))
				}
			}
		}
	}
	if differing == 0 {
		return nil, nil
	}
	return []string{fmt.Sprintf("%d of %d values differ, first at %s", differing, count, first)}, nil
}

// element decodes one value of a NumPy type of fixed size.
func element(dtype string, data []byte) any {
	var order binary.ByteOrder = binary.LittleEndian
	if strings.HasPrefix(dtype, ">") {
		order = binary.BigEndian
	}
	v := reflect.New(npy.TypeFrom(dtype))
	if _, err := binary.Decode(data, order, v.Interface()); err != nil {
		return data
	}
	return v.Elem().Interface()
}

// unravel returns the index of a tensor's nth stored value.
func unravel(n int, shape []int, fortran bool) []int {
	index := make([]int, len(shape))
	for i := range shape {
		if !fortran {
			i = len(shape) - 1 - i
		}
		index[i], n = n%shape[i], n/shape[i]
	}
	return index
}

func tuple(values []int) string { return strings.ReplaceAll(fmt.Sprint(values), " ", ", ") }
