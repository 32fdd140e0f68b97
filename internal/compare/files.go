package compare

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

// Files words how two files with different bytes differ: tables by row and
// column, tensors by index, and others by line and byte. Rows, indices and bytes
// count from 0, and lines from 1.
func Files(ctx context.Context, oldPath, newPath string) (string, error) {
	var found []string
	var err error
	switch ext := filepath.Ext(oldPath); {
	case ext != filepath.Ext(newPath):
		return fmt.Sprintf("a %s file -> a %s file", ext, filepath.Ext(newPath)), nil
	case ext == ".parquet":
		found, err = tables(ctx, oldPath, newPath)
	case ext == ".npy":
		found, err = withBoth(ctx, oldPath, newPath, tensors)
	default:
		err = errors.ErrUnsupported
	}
	if err != nil && ctx.Err() == nil { // a user's program may write what cannot be decoded here
		found, err = withBoth(ctx, oldPath, newPath, rawBytes)
	}
	if err == nil && found == nil {
		return "the same values, stored differently", nil
	}
	return strings.Join(found, "; "), err
}

func withBoth(ctx context.Context, oldPath, newPath string, f func(ctx context.Context, a, b *bufio.Reader) ([]string, error)) (found []string, err error) {
	defer caught(&err)
	a, err := os.Open(oldPath)
	if err != nil {
		return nil, err
	}
	defer func() { _ = a.Close() }()
	b, err := os.Open(newPath)
	if err != nil {
		return nil, err
	}
	defer func() { _ = b.Close() }()
	return f(ctx, bufio.NewReader(a), bufio.NewReader(b))
}

func tensors(ctx context.Context, a, b *bufio.Reader) ([]string, error) {
	ra, errA := npy.NewReader(a)
	rb, errB := npy.NewReader(b)
	if err := errors.Join(errA, errB); err != nil {
		return nil, err
	}
	was, is := ra.Header.Descr, rb.Header.Descr
	typ := npy.TypeFrom(was.Type)
	switch {
	case !slices.Equal(was.Shape, is.Shape):
		return []string{fmt.Sprintf("shape %s -> %s", tuple(was.Shape), tuple(is.Shape))}, nil
	case was.Type != is.Type:
		return []string{fmt.Sprintf("type %s -> %s", was.Type, is.Type)}, nil
	case was.Fortran != is.Fortran || typ == nil || binary.Size(reflect.Zero(typ).Interface()) < 1:
		return nil, errors.ErrUnsupported
	}
	const block = 1 << 16 // values
	size, count := int(typ.Size()), 1
	for _, n := range was.Shape {
		count *= n
	}
	first, differing := "", 0
	x, y := make([]byte, block*size), make([]byte, block*size)
	for done := 0; done < count; done += block {
		n := min(block, count-done)
		_, errA := io.ReadFull(a, x[:n*size])
		_, errB := io.ReadFull(b, y[:n*size])
		if err := errors.Join(ctx.Err(), errA, errB); err != nil {
			return nil, err
		}
		if bytes.Equal(x[:n*size], y[:n*size]) {
			continue
		}
		for i := range n {
			if u, v := x[i*size:][:size], y[i*size:][:size]; !bytes.Equal(u, v) {
				if differing++; first == "" {
					first = fmt.Sprintf("%s: %v -> %v", tuple(unravel(done+i, was.Shape, was.Fortran)), element(was.Type, u), element(was.Type, v))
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

func rawBytes(ctx context.Context, a, b *bufio.Reader) ([]string, error) {
	line, text := 1, true
	for offset := int64(0); ; offset++ {
		if offset%(1<<16) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		x, errA := a.ReadByte()
		y, errB := b.ReadByte()
		for _, err := range []error{errA, errB} {
			if err != nil && !errors.Is(err, io.EOF) {
				return nil, err
			}
		}
		switch {
		case errA != nil && errB != nil:
			return nil, nil
		case errA == nil && errB == nil && x == y:
			if text = text && x != 0; x == '\n' {
				line++
			}
		case text:
			return []string{fmt.Sprintf("first differs at line %d (byte %d)", line, offset)}, nil
		default:
			return []string{fmt.Sprintf("first differs at byte %d", offset)}, nil
		}
	}
}
