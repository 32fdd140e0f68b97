package table

import (
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

// A source is a run of bytes that can be read from its start many times.
type source struct {
	open  func() (stream, error)
	whole *io.SectionReader // nil unless the bytes lie in a file as they are
	size  uint64            // unpacked, if an archive states it
}

// A stream is one pass over a source. It holds nothing that needs closing.
type stream struct {
	io.Reader
	done func() float64 // the share that has been read
}

func plainSource(f io.ReaderAt, size int64) source {
	return source{whole: io.NewSectionReader(f, 0, size), open: func() (stream, error) {
		return measured(io.NewSectionReader(f, 0, size), size), nil
	}}
}

func measured(r io.Reader, size int64) stream {
	c := &counter{r: r}
	return stream{c, func() float64 { return min(1, float64(c.n)/float64(max(size, 1))) }}
}

type counter struct {
	r io.Reader
	n int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n += int64(n)
	return n, err
}

// head returns the first n bytes, or all if there are fewer.
func (s source) head(n int64) (string, error) {
	r, err := s.open()
	if err != nil {
		return "", err
	}
	head, err := io.ReadAll(io.LimitReader(r, n))
	return string(head), err
}

func gzipSource(packed source) source {
	return source{open: func() (stream, error) {
		s, err := packed.open()
		if err != nil {
			return s, err
		}
		r, err := gzip.NewReader(bufio.NewReaderSize(s, 64<<10))
		if err != nil {
			return s, badArchive(err)
		}
		return stream{&unpacker{r: r, left: maxStreamBytes}, s.done}, nil
	}}
}

// An unpacker bounds a decompressor's output and explains its errors.
type unpacker struct {
	r    io.Reader
	left int64
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.r.Read(p)
	u.left -= int64(n)
	if u.left < 0 {
		return 0, tooLarge(maxStreamBytes)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = badArchive(err)
	}
	return n, err
}

func badArchive(cause any) error {
	return fmt.Errorf("cannot be unpacked (%v); is it damaged or cut short?", cause)
}

func tooLarge(limit int64) error {
	return fmt.Errorf("unpacks to more than the limit of %d GiB; unpack it yourself, or split it", limit>>30)
}

// unpack opens what an archive holds.
func (op *opening) unpack(ctx context.Context, src source) (Reader, error) {
	op.depth++
	if op.depth > maxPacking {
		return nil, fmt.Errorf("archives are nested deeper than the limit of %d; unpack it", maxPacking)
	}
	return op.open(ctx, src)
}

// hold gives random access to a source, through a temporary file if it is packed.
func (op *opening) hold(ctx context.Context, src source) (*io.SectionReader, error) {
	if src.whole != nil {
		return src.whole, nil
	}
	if src.size > maxHeldBytes {
		return nil, tooLarge(maxHeldBytes)
	}
	r, err := src.open()
	if err != nil {
		return nil, err
	}
	f, err := os.CreateTemp("", "knoxflow-unpacked-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a temporary file to unpack into: %w", withoutPath(err))
	}
	op.cleanups = append(op.cleanups, func() error { return errors.Join(f.Close(), os.Remove(f.Name())) })
	for size := int64(0); size <= maxHeldBytes; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		n, err := io.CopyN(f, r, 4<<20)
		size += n
		if errors.Is(err, io.EOF) {
			return io.NewSectionReader(f, 0, size), nil
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, tooLarge(maxHeldBytes)
}
