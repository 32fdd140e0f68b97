package artifact_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/pipeline/artifact"
)

var tensorFormats = []string{".npy", ".arrow", ".parquet"}

func writeTensor(w io.Writer, ext string, t artifact.Tensor, values []byte) error {
	tw, err := artifact.NewTensorWriter(w, ext, t)
	if err != nil {
		return err
	}
	for sample := range slices.Chunk(values, t.SampleBytes()) {
		if err := tw.WriteSample(sample); err != nil {
			return err
		}
	}
	return tw.Close()
}

func saved(t *testing.T, ext string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t"+ext)
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func readTensor(path string) (artifact.Tensor, []byte, error) {
	r, err := artifact.OpenTensor(path)
	if err != nil {
		return artifact.Tensor{}, nil, err
	}
	values := make([]byte, r.Shape[0]*r.SampleBytes())
	_, err = io.ReadFull(r, values)
	return r.Tensor, values, errors.Join(err, r.Close())
}

// The oracle for the Parquet pages is Arrow's decoder, which shares no code with
// their encoder.
func TestTensorsComeBackAsWritten(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	shapes := [][]int{
		{0, 3}, {1, 1}, {140_000, 1}, {40, 8}, {40, 16},
		{500, 25, 25, 14}, // many pages and batches, of which the last are short
		{2, 1031, 1030},   // a sample larger than a page, and in the widest type than a batch
	}
	for range 40 {
		shapes = append(shapes, []int{1 + rng.IntN(30), 1 + rng.IntN(9), 1 + rng.IntN(9)})
	}
	for i, shape := range shapes {
		for j, dtype := range []artifact.DType{artifact.Uint8, artifact.Uint16, artifact.Uint32, artifact.Float32} {
			want := artifact.Tensor{DType: dtype, Shape: shape, Name: "x"}
			values := make([]byte, shape[0]*want.SampleBytes())
			for range min(200_000, int(float64(len(values))*[]float64{0.002, 0.05, 2, 0}[(i+j)%4])) {
				values[rng.IntN(len(values))] = byte(rng.Uint32())
			}
			for _, ext := range tensorFormats {
				var file bytes.Buffer
				if err := writeTensor(&file, ext, want, values); err != nil {
					t.Fatal(err)
				}
				got, back, err := readTensor(saved(t, ext, file.Bytes()))
				if err != nil || got.DType != dtype || !slices.Equal(got.Shape, shape) || !bytes.Equal(back, values) {
					t.Fatalf("%s %s %v came back changed, as %s %v (error %v)", ext, dtype, shape, got.DType, got.Shape, err)
				}
				if least, most := want.SizeBounds(ext); float64(file.Len()) < least || float64(file.Len()) > most {
					t.Errorf("%s %s %v: %d bytes are not within %g to %g", ext, dtype, shape, file.Len(), least, most)
				}
			}
		}
	}
}

func TestTensorWriterReportsAFullDiskAtAnyByte(t *testing.T) {
	tensor, values := artifact.Tensor{DType: artifact.Uint8, Shape: []int{2, 9}, Name: "x"}, bytes.Repeat([]byte{0, 7}, 9)
	for _, ext := range tensorFormats {
		var whole bytes.Buffer
		if err := writeTensor(&whole, ext, tensor, values); err != nil {
			t.Fatal(err)
		}
		for room := range whole.Len() {
			if writeTensor(&fillingDisk{room}, ext, tensor, values) == nil {
				t.Fatalf("%s: no error with room for %d of %d bytes", ext, room, whole.Len())
			}
		}
		for size := range whole.Len() {
			if _, _, err := readTensor(saved(t, ext, whole.Bytes()[:size])); err == nil {
				t.Fatalf("%s: %d of %d bytes were read as a whole file", ext, size, whole.Len())
			}
		}
	}
}

func TestTensorFaults(t *testing.T) {
	try := func(ext string, dtype artifact.DType, size int, shape ...int) error {
		return writeTensor(io.Discard, ext, artifact.Tensor{DType: dtype, Shape: shape}, make([]byte, size))
	}
	for want, err := range map[string]error{
		`as ".csv"`:           try(".csv", artifact.Uint8, 1, 1, 1),
		`cannot hold "float"`: try(".npy", "float", 1, 1, 1),
		"the shape [3]":       try(".npy", artifact.Uint8, 3, 3),
		"the shape [3 0]":     try(".npy", artifact.Uint8, 3, 3, 0),
		"past the limit":      try(".arrow", artifact.Uint8, 0, 1, 1<<30, 1<<30),
		"has 1 bytes":         try(".arrow", artifact.Uint16, 1, 1, 1),
		"more samples":        try(".parquet", artifact.Uint8, 2, 1, 1),
		"lacks 2":             try(".parquet", artifact.Uint8, 1, 3, 1),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

func TestATableInPartsIsOneTableAndNoTensor(t *testing.T) {
	part := func(values ...int64) arrow.Record {
		b := array.NewInt64Builder(memory.DefaultAllocator)
		b.AppendValues(values, nil)
		return array.NewRecord(arrow.NewSchema([]arrow.Field{{Name: "n", Type: b.Type()}}, nil), []arrow.Array{b.NewArray()}, -1)
	}
	var file bytes.Buffer
	if err := artifact.WriteTableParts(&file, slices.Values([]arrow.Record{part(1, 2), part(), part(3)})); err != nil {
		t.Fatal(err)
	}
	got, err := artifact.ReadTable(t.Context(), bytes.NewReader(file.Bytes()))
	if err != nil || !array.Equal(got.Column(0), part(1, 2, 3).Column(0)) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := artifact.OpenTensor(saved(t, ".parquet", file.Bytes())); !errors.Is(err, artifact.ErrNotTensor) {
		t.Errorf("as a tensor: got %v", err)
	}
}
