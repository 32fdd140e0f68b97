package artifact

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// ErrNotTensor says that a file is not a tensor of the kind that a
// [TensorWriter] writes, though it may be sound.
var ErrNotTensor = errors.New("it is not a tensor in this program's format")

var errNulls = errors.New("the tensor has missing values")

type tensorFile interface {
	io.ReadSeeker
	io.ReaderAt
}

// A TensorReader streams the values of a tensor, as little-endian bytes in C
// order. It holds one batch or page at a time.
type TensorReader struct {
	Tensor
	file   *os.File
	values io.Reader
}

// OpenTensor reads the description of a tensor, whose format its extension gives.
func OpenTensor(path string) (r *TensorReader, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = f.Close()
			r, err = nil, fmt.Errorf("cannot read %s: %w", path, err)
		}
	}()
	defer caught(&err)
	format, ok := tensorFormats[tensorExt(f)]
	if !ok {
		return nil, ErrNotTensor
	}
	r = &TensorReader{file: f}
	r.Tensor, r.values, err = format.decode(f)
	if err != nil {
		return nil, err
	}
	return r, r.validate()
}

// tensorExt returns a file's extension. One without, as in a cache, is known by its first bytes.
func tensorExt(f *os.File) string {
	if ext := filepath.Ext(f.Name()); ext != "" {
		return ext
	}
	var magic [4]byte
	_, _ = f.ReadAt(magic[:], 0) // a shorter file matches nothing
	return map[string]string{"\x93NUM": ".npy", "ARRO": ".arrow", "PAR1": ".parquet"}[string(magic[:])]
}

// Read implements [io.Reader].
func (r *TensorReader) Read(p []byte) (n int, err error) {
	defer caught(&err)
	return r.values.Read(p)
}

// Close closes the file.
func (r *TensorReader) Close() error { return r.file.Close() }

// caught turns a panic, which is how Arrow reports some damage, into an error.
func caught(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("the file is damaged: %v", r)
	}
}

// A batchReader joins the slices that next returns, until that fails.
type batchReader struct {
	next    func() ([]byte, error)
	pending []byte
}

func (r *batchReader) Read(p []byte) (n int, err error) {
	for len(r.pending) == 0 {
		r.pending, err = r.next()
		if err != nil {
			return 0, err
		}
	}
	n = copy(p, r.pending)
	r.pending = r.pending[n:]
	return n, nil
}
