package artifact

import (
	"errors"
	"io"
)

// A stickyWriter remembers its first failure, which Arrow's writers may overlook,
// and its position, which they ask for.
type stickyWriter struct {
	w       io.Writer
	written int64
	err     error
}

func (s *stickyWriter) Write(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.w.Write(p)
		s.written += int64(n)
	}
	return n, s.err
}

func (s *stickyWriter) Tell() int64 { return s.written }

func (s *stickyWriter) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return s.written, nil
}
