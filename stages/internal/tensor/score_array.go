package tensor

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"knoxflow/pipeline/artifact"
)

// A numberStream reads the values of an array of any numeric type, in C order.
type numberStream struct {
	io.Closer
	shape  []int
	dtype  string // as NumPy writes it, such as "<f4"
	values io.Reader
	buffer []byte
}

const saveAdvice = "save the array with numpy.save(path, numpy.ascontiguousarray(a, dtype='float32'))"

// openNumbers opens one of this program's tensors, or a .npy file from anywhere.
func openNumbers(path, ext string) (*numberStream, error) {
	if ext == ".arrow" || ext == ".parquet" {
		t, err := artifact.OpenTensor(path)
		if cause := errors.Unwrap(err); cause != nil {
			return nil, fmt.Errorf("%w; %s", cause, saveAdvice)
		} else if err != nil {
			return nil, err
		}
		return &numberStream{Closer: t, shape: t.Shape, dtype: t.DType.NumPy(), values: t}, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	s := &numberStream{Closer: f, values: bufio.NewReader(f)}
	info, err := f.Stat()
	if err == nil {
		err = s.readHeader(info.Size())
	}
	if err != nil {
		_ = f.Close()
		return nil, err
	}
	return s, nil
}

var (
	npyType    = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]?([^'"]*)`)
	npyOrder   = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,]*)\)`)
	npyNumeric = regexp.MustCompile(`^(\|[biu]1|[<>]([iu][1248]|f[248]))$`)
)

// readHeader checks the header of a .npy file against the file's size. npyio's
// reader panics on a header that is cut, and believes any length.
func (s *numberStream) readHeader(fileSize int64) error {
	start := make([]byte, 10)
	_, err := io.ReadFull(s.values, start)
	switch {
	case bytes.HasPrefix(start, []byte("PK")):
		return errors.New("it is a zip archive, as numpy.savez and torch.save write; " + saveAdvice)
	case start[0] == 0x80:
		return errors.New("it is a pickle, which is never read; " + saveAdvice)
	case err != nil || !bytes.HasPrefix(start, []byte("\x93NUMPY")):
		return errors.New("it is not a .npy file; " + saveAdvice)
	}
	length := int(binary.LittleEndian.Uint16(start[8:]))
	if start[6] > 1 {
		length += 2 // the high bytes of the length, which are 0 for any array of numbers
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(s.values, header); err != nil {
		return errors.New("it is cut short within its header; write it again")
	}
	dtype, order, shape := npyType.FindSubmatch(header), npyOrder.FindSubmatch(header), npyShape.FindSubmatch(header)
	if dtype == nil || order == nil || shape == nil {
		return errors.New("its header is damaged; " + saveAdvice)
	}
	s.dtype = string(dtype[1])
	switch {
	case s.dtype == "|O":
		return errors.New("it holds pickled Python objects, which are never read; " + saveAdvice)
	case !npyNumeric.MatchString(s.dtype):
		return fmt.Errorf("its type, %.20q, is not a float of up to 64 bits, an integer or bool; %s", s.dtype, saveAdvice)
	case string(order[1]) == "True":
		return errors.New("it is in Fortran order, as a transposed array is; " + saveAdvice)
	}
	want := float64(s.size())
	for _, text := range strings.Fields(strings.ReplaceAll(string(shape[1]), ",", " ")) {
		n, err := strconv.Atoi(text)
		if err != nil {
			return errors.New("its shape is damaged; " + saveAdvice)
		}
		s.shape, want = append(s.shape, n), want*float64(n)
	}
	switch have := float64(fileSize - int64(len(start)+length)); {
	case have < want:
		return fmt.Errorf("it is cut short, with %.0f of the %.0f bytes of shape %s; write it again", have, want, shapeText(s.shape))
	case have > want:
		return fmt.Errorf("it goes on for %.0f bytes after an array of shape %s; join the batches, and save them as one array", have-want, shapeText(s.shape))
	}
	return nil
}

func (s *numberStream) size() int { return int(s.dtype[2] - '0') }

// read fills values. An integer that a float64 may not hold exactly comes as an infinity.
func (s *numberStream) read(values []float64) error {
	const batch = 1 << 13
	size := s.size()
	if s.buffer == nil {
		s.buffer = make([]byte, batch*size)
	}
	for part := range slices.Chunk(values, batch) {
		data := s.buffer[:len(part)*size]
		if _, err := io.ReadFull(s.values, data); err != nil {
			return fmt.Errorf("it is cut short or damaged: %w", err)
		}
		if s.dtype[0] == '>' {
			for value := range slices.Chunk(data, size) {
				slices.Reverse(value)
			}
		}
		decodeNumbers(part, data, s.dtype[1:])
	}
	return nil
}

func decodeNumbers(values []float64, data []byte, dtype string) {
	le := binary.LittleEndian
	each := func(value func(i int) float64) {
		for i := range values {
			values[i] = value(i)
		}
	}
	switch dtype {
	case "b1", "u1":
		each(func(i int) float64 { return float64(data[i]) })
	case "u2":
		each(func(i int) float64 { return float64(le.Uint16(data[2*i:])) })
	case "u4":
		each(func(i int) float64 { return float64(le.Uint32(data[4*i:])) })
	case "u8":
		each(func(i int) float64 { return exactly(float64(le.Uint64(data[8*i:]))) })
	case "i1":
		each(func(i int) float64 { return float64(int8(data[i])) })
	case "i2":
		each(func(i int) float64 { return float64(int16(le.Uint16(data[2*i:]))) })
	case "i4":
		each(func(i int) float64 { return float64(int32(le.Uint32(data[4*i:]))) })
	case "i8":
		each(func(i int) float64 { return exactly(float64(int64(le.Uint64(data[8*i:])))) })
	case "f2":
		each(func(i int) float64 { return halfFloat(le.Uint16(data[2*i:])) })
	case "f4":
		each(func(i int) float64 { return float64(math.Float32frombits(le.Uint32(data[4*i:]))) })
	case "f8":
		each(func(i int) float64 { return math.Float64frombits(le.Uint64(data[8*i:])) })
	}
}

func exactly(whole float64) float64 {
	if math.Abs(whole) >= 1<<53 {
		return math.Copysign(math.Inf(1), whole)
	}
	return whole
}

// halfFloat widens an IEEE 754 binary16, subnormal or not.
func halfFloat(half uint16) float64 {
	const exponent = 0x7c00
	bits := uint32(half&0x8000)<<16 | uint32(half&0x7fff)<<13
	if half&exponent == exponent {
		return float64(math.Float32frombits(bits | 0xff<<23))
	}
	return float64(math.Float32frombits(bits)) * 0x1p112
}
