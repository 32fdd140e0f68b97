package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"knoxflow/internal/folder"
	"knoxflow/pipeline/internal/hashed"
)

// A Digest is the SHA-256 of a file's contents.
type Digest [sha256.Size]byte

// A Key is the SHA-256 of a recipe.
type Key [sha256.Size]byte

// KeyOf returns the key of a recipe's text.
func KeyOf(recipe string) Key { return sha256.Sum256([]byte(recipe)) }

func (d Digest) String() string { return hex.EncodeToString(d[:]) }
func (k Key) String() string    { return Digest(k).String() }

// MarshalText writes d in hexadecimal.
func (d Digest) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads 64 hexadecimal digits.
func (d *Digest) UnmarshalText(text []byte) error {
	b, err := hex.DecodeString(string(text))
	if err != nil || len(b) != len(d) {
		return fmt.Errorf("%q is not a SHA-256, which is 64 hexadecimal digits", text)
	}
	copy(d[:], b)
	return nil
}

// MarshalText writes k in hexadecimal.
func (k Key) MarshalText() ([]byte, error) { return Digest(k).MarshalText() }

// UnmarshalText reads 64 hexadecimal digits.
func (k *Key) UnmarshalText(text []byte) error { return (*Digest)(k).UnmarshalText(text) }

var buffers = sync.Pool{New: func() any { return new([1 << 20]byte) }}

// contents are the bytes of a file, or of a folder in its packed form.
type contents interface {
	io.ReaderAt
	io.Closer
}

// open also returns a reader from the start, which suits a pipe too.
func open(path string) (contents, io.Reader, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		f, err := os.Open(path)
		return f, f, err
	}
	packed, err := folder.Pack(path, ".")
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return packed, io.NewSectionReader(packed, 0, packed.Size()), nil
}

// sizeOf returns the length of what [CopyFile] would copy, or 0.
func sizeOf(path string) int64 {
	info, err := os.Stat(path)
	if err != nil {
		return 0
	} else if !info.IsDir() {
		return info.Size()
	}
	packed, err := folder.Pack(path, ".")
	if err != nil {
		return 0
	}
	defer func() { _ = packed.Close() }()
	return packed.Size()
}

// CopyFile copies the file at path to w, which may be [io.Discard], and returns
// the digest of what it copied. A folder is copied in its packed form. It stops
// promptly when ctx ends.
func CopyFile(ctx context.Context, w io.Writer, path string) (digest Digest, err error) {
	f, r, err := open(path)
	if err != nil {
		return Digest{}, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	buffer := buffers.Get().(*[1 << 20]byte)
	defer buffers.Put(buffer)
	hash := sha256.New()
	if _, err := io.CopyBuffer(hashed.Writer{To: w, Hash: hash}, contextReader{ctx, r}, buffer[:]); err != nil {
		return Digest{}, err
	}
	return Digest(hash.Sum(nil)), nil
}

type contextReader struct {
	ctx context.Context
	r   io.Reader
}

func (r contextReader) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.r.Read(p)
}
