package folder

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
)

// An Unpacker makes a folder from the stream that is written to it. It takes only
// what [Pack] would give for that folder, and writes nothing outside it.
type Unpacker struct {
	*io.PipeWriter
	wait func() error
}

// Unpack makes the folder dir, which must not exist. The caller must close the
// Unpacker and, after any error, remove the folder.
func Unpack(dir string) (*Unpacker, error) {
	if err := os.Mkdir(dir, 0o777); err != nil {
		return nil, err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	r, w := io.Pipe()
	ended := make(chan error, 1)
	go func() {
		err := errors.Join(unpack(root, bufio.NewReaderSize(r, 64<<10)), root.Close())
		if err != nil {
			err = fmt.Errorf("%w: %w", ErrUnpack, err)
		}
		r.CloseWithError(err)
		ended <- err
	}()
	return &Unpacker{w, sync.OnceValue(func() error { return <-ended })}, nil
}

// Close returns an error unless the folder is whole. It may be called again.
func (u *Unpacker) Close() error { return cmp.Or(u.PipeWriter.Close(), u.wait()) }

// ErrUnpack marks the errors of an Unpacker's Write and Close.
var ErrUnpack = errors.New("the folder cannot be unpacked")

var errMalformed = errors.New("it is damaged, or from a newer version of this program")

func unpack(root *os.Root, r *bufio.Reader) error {
	if first, _ := r.ReadSlice(0); string(first) != opening {
		return errMalformed
	}
	var previous []string
	for range mostEntries + 1 {
		record, _ := r.ReadSlice(0)
		if string(record) == closing {
			if _, err := r.ReadByte(); err == nil {
				return errMalformed
			}
			return nil
		}
		e, ok := parseRecord(string(record))
		if !ok {
			return errMalformed
		}
		name, err := filepath.Localize(e.Name)
		if err != nil || name == "." {
			return fmt.Errorf("it names %q, which lies outside it or is no name on this system", e.Name)
		}
		parts := strings.Split(e.Name, "/")
		if slices.Compare(previous, parts) >= 0 {
			return errMalformed
		}
		previous = parts
		if err := create(root, name, e, r); err != nil {
			return err
		}
	}
	return errMalformed
}

func parseRecord(record string) (e Entry, ok bool) {
	kind, rest, _ := strings.Cut(strings.TrimSuffix(record, "\x00"), " ")
	size, name, _ := strings.Cut(rest, " ")
	e = Entry{Name: name, Kind: Kind(kind)}
	e.Size, _ = strconv.ParseInt(size, 10, 64)
	known := e.Kind == File || e.Kind == Executable || e.Kind == Folder && e.Size == 0
	return e, known && e.Size >= 0 && len(name) <= longestName && e.record() == record
}

// create replaces nothing, so two names that a file system takes for one are an error.
func create(root *os.Root, name string, e Entry, r io.Reader) error {
	mode := fs.FileMode(0o666)
	switch e.Kind {
	case Folder:
		return root.Mkdir(name, 0o777)
	case Executable:
		mode = 0o777
		defer awaitForks()
	}
	f, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	info, err := f.Stat()
	if err == nil && kindOf(info) != e.Kind {
		err = fmt.Errorf("this file system cannot record whether %q is executable", e.Name)
	}
	if err == nil {
		_, err = io.CopyN(f, r, e.Size)
	}
	if errors.Is(err, io.EOF) {
		err = errMalformed
	}
	return errors.Join(err, f.Close())
}

// awaitForks waits for the processes being started, which hold this one's files
// open for a moment. Linux refuses to run a program that is open for writing.
func awaitForks() {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
}
