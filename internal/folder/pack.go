// Package folder turns a folder into one stream of bytes and back, so that it is
// hashed, cached and shared as a file is. docs/reference/formats.md gives the format.
//
// It is not tar, which has many spellings of one tree: a digest needs just one,
// for ever. It holds no links, so none can lead a reader out of its folder.
package folder

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"sort"
	"unicode/utf8"
)

// The first and last records of a stream.
const (
	opening = "knoxflow folder 1\x00"
	closing = "end\x00"
)

const (
	mostEntries = 1_000_000
	longestName = 1024
)

// A Kind says what an [Entry] is.
type Kind string

// The kinds. An executable is a file that its owner may run.
const (
	Folder     Kind = "folder"
	File       Kind = "file"
	Executable Kind = "executable"
)

func kindOf(info fs.FileInfo) Kind {
	switch {
	case info.IsDir():
		return Folder
	case info.Mode()&0o100 != 0:
		return Executable
	}
	return File
}

// An Entry is something inside a folder.
type Entry struct {
	Name string // its slash-separated path there
	Kind Kind
	Size int64

	end int64 // of its record and contents, in the stream
}

func (e Entry) record() string { return fmt.Sprintf("%s %d %s\x00", e.Kind, e.Size, e.Name) }

// A Packed is the stream of a folder, read from its files on demand.
type Packed struct {
	// Entries are sorted by name within each folder, and follow it at once.
	Entries []Entry

	root *os.Root
	name string
	end  int64 // of the last entry
}

// Pack lists the folder name, inside dir. A link counts as what it leads to, which
// must be inside dir too.
func Pack(dir, name string) (*Packed, error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	p := &Packed{root: root, name: name, end: int64(len(opening))}
	info, err := root.Stat(name)
	if err == nil {
		err = p.list(".", []fs.FileInfo{info})
	}
	if err != nil {
		return nil, errors.Join(err, root.Close())
	}
	return p, nil
}

func (p *Packed) path(name string) string { return filepath.Join(p.name, filepath.FromSlash(name)) }

func (p *Packed) list(dir string, parents []fs.FileInfo) error {
	f, err := p.root.Open(p.path(dir))
	if err != nil {
		return err
	}
	names, err := f.Readdirnames(0)
	if err := errors.Join(err, f.Close()); err != nil {
		return err
	}
	slices.Sort(names)
	for _, name := range names {
		name = path.Join(dir, name)
		info, err := p.inspect(name, parents)
		if err != nil {
			return err
		}
		e := Entry{Name: name, Kind: kindOf(info)}
		if e.Kind != Folder {
			e.Size = info.Size()
		}
		p.end += int64(len(e.record())) + e.Size
		e.end = p.end
		p.Entries = append(p.Entries, e)
		if e.Kind == Folder {
			if err := p.list(name, append(parents, info)); err != nil {
				return err
			}
		}
	}
	return nil
}

// inspect refuses what a stream cannot hold.
func (p *Packed) inspect(name string, parents []fs.FileInfo) (fs.FileInfo, error) {
	file := p.path(name)
	info, err := p.root.Stat(file)
	if err != nil {
		if target, notLink := p.root.Readlink(file); notLink == nil {
			err = fmt.Errorf("%q is a link to %q, which is missing, absolute or outside; copy what it leads to", file, target)
		}
		return nil, err
	}
	switch {
	case len(p.Entries) == mostEntries:
		return nil, errors.New("it holds over a million files and folders; put them in an archive")
	case !utf8.ValidString(name) || len(name) > longestName:
		return nil, fmt.Errorf("the name %q is not UTF-8, or is over %d bytes; rename it", file, longestName)
	case !info.IsDir() && !info.Mode().IsRegular():
		return nil, fmt.Errorf("%q is a pipe, socket or device; remove it", file)
	case slices.ContainsFunc(parents, func(parent fs.FileInfo) bool { return os.SameFile(parent, info) }):
		return nil, fmt.Errorf("%q leads back to a folder that holds it; remove the link", file)
	}
	return info, nil
}

// Size returns the length of the stream.
func (p *Packed) Size() int64 { return p.end + int64(len(closing)) }

// Close releases the folder.
func (p *Packed) Close() error { return p.root.Close() }

// ReadAt implements [io.ReaderAt].
func (p *Packed) ReadAt(b []byte, offset int64) (n int, err error) {
	for n < len(b) && err == nil {
		var more int
		more, err = p.readPiece(b[n:], offset+int64(n))
		n += more
	}
	return n, err
}

// readPiece reads from the one record or file in which offset lies.
func (p *Packed) readPiece(b []byte, offset int64) (int, error) {
	switch {
	case offset >= p.Size():
		return 0, io.EOF
	case offset >= p.end:
		return copy(b, closing[offset-p.end:]), nil
	case offset < int64(len(opening)):
		return copy(b, opening[offset:]), nil
	}
	e := p.Entries[sort.Search(len(p.Entries), func(i int) bool { return p.Entries[i].end > offset })]
	at := offset - (e.end - e.Size)
	if at < 0 {
		record := e.record()
		return copy(b, record[len(record)+int(at):]), nil
	}
	f, err := p.root.Open(p.path(e.Name))
	if err != nil {
		return 0, err
	}
	n, err := f.ReadAt(b[:min(int64(len(b)), e.Size-at)], at)
	if errors.Is(err, io.EOF) {
		err = fmt.Errorf("%q changed while it was being read", p.path(e.Name))
	}
	return n, errors.Join(err, f.Close())
}
