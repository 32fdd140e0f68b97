package pipeline

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"knoxflow/internal/folder"
	"knoxflow/internal/lock"
	"knoxflow/pipeline/internal/disk"
	"knoxflow/pipeline/internal/hashed"
	"knoxflow/pipeline/store"
)

// An outputSet is the files that one instance is writing in the run folder.
// They have temporary names until all are whole.
type outputSet struct {
	dir   string
	lock  *lock.Lock // on the run folder, which is left alone once that is lost
	mu    sync.Mutex
	files map[string]*outputFile // by port

	// reserved is the room on the disk that is set aside and not yet written.
	reserved atomic.Int64
	written  atomic.Int64

	// abandoned says that the run has ended, and the folder may be another's.
	abandoned bool
}

// An outputFile hashes what is written to it, and remembers a failure, so that
// a stage that overlooks one cannot pass off half a file.
type outputFile struct {
	set  *outputSet
	path string
	file io.WriteCloser
	hash hash.Hash // nil if the digest is known already
	to   io.Writer // the file, and the hash if there is one
	err  error
}

func (f *outputFile) Write(p []byte) (n int, err error) {
	if f.err == nil {
		f.err = f.set.admitWrite(int64(len(p)))
	}
	if f.err == nil {
		n, f.err = f.to.Write(p)
		f.set.reserved.Add(-int64(n))
	}
	return n, f.err
}

// admitWrite stops outputs of unforeseen size, or on a disk that others are filling,
// while there is still room for the manifest.
func (s *outputSet) admitWrite(size int64) error {
	total := s.written.Add(size)
	if total/disk.Large == (total-size)/disk.Large {
		return nil
	}
	ahead := int64(disk.Large) // until the next check
	if left := s.reserved.Load(); left > size {
		ahead = min(ahead, left-size)
	}
	if err := disk.Check(s.dir, size+ahead, 0); err != nil {
		return fmt.Errorf("after %s of outputs there is %w; make room, or run in a folder on another disk", sizeText(float64(total-size)), err)
	}
	return nil
}

func (s *outputSet) create(port Port, digested bool) (io.Writer, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.abandoned {
		return nil, errors.New("the run has ended")
	}
	if err := s.lock.Check(); err != nil {
		return nil, err
	}
	if s.files[port.Name] != nil {
		return nil, fmt.Errorf("the stage wrote its output %s twice", port.Name)
	}
	if s.files == nil {
		if err := os.Mkdir(s.dir, 0o777); err != nil && !isFolder(s.dir) {
			return nil, err
		}
		s.files = map[string]*outputFile{}
	}
	f := &outputFile{set: s, path: filepath.Join(s.dir, port.file())}
	var err error
	if port.Kind == Folder {
		f.file, err = folder.Unpack(partial(f.path))
	} else {
		f.file, err = os.Create(partial(f.path))
	}
	if err != nil {
		return nil, err
	}
	f.to = f.file
	if digested {
		f.hash = sha256.New()
		f.to = hashed.Writer{To: f.file, Hash: f.hash}
	}
	s.files[port.Name] = f
	return f, nil
}

// fill creates an output whose digest is known, from the bytes that write gives it.
func (s *outputSet) fill(port Port, write func(io.Writer) error) error {
	w, err := s.create(port, false)
	if err != nil {
		return err
	}
	err = write(w)
	if port.Kind == Folder && err == nil { // only its end shows that it is sound
		err = w.(*outputFile).file.Close()
	}
	return err
}

func (s *outputSet) has(port Port) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.files[port.Name] != nil
}

// isFolder is false for a link to a folder, which could lead out of the run's.
func isFolder(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.IsDir()
}

// commit gives the files their names, and returns the digests of those hashed.
func (s *outputSet) commit(ports []Port) (map[string]store.Digest, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	digests := map[string]store.Digest{}
	for _, port := range ports {
		f := s.files[port.Name]
		if f == nil {
			return nil, fmt.Errorf("the stage did not write its output %s", port.Name)
		}
		if err := cmp.Or(f.err, f.file.Close()); err != nil {
			return nil, err
		}
		if f.hash != nil {
			digests[port.Name] = store.Digest(f.hash.Sum(nil))
		}
	}
	if err := s.lock.Check(); err != nil {
		return nil, err
	}
	for _, f := range s.files {
		if err := os.Rename(partial(f.path), f.path); err != nil {
			return nil, err
		}
	}
	return digests, nil
}

// salvage keeps the logs of a stage that failed, returns their digests, and
// discards the rest.
func (s *outputSet) salvage(ports []Port) map[string]store.Digest {
	defer s.discard()
	s.mu.Lock()
	defer s.mu.Unlock()
	digests := map[string]store.Digest{}
	for _, port := range ports {
		f := s.files[port.Name]
		if !port.Log || f == nil || f.hash == nil {
			continue
		}
		if err := errors.Join(f.err, f.file.Close(), s.lock.Check()); err != nil {
			continue
		}
		if err := os.Rename(partial(f.path), f.path); err == nil {
			digests[port.Name] = store.Digest(f.hash.Sum(nil))
			delete(s.files, port.Name)
		}
	}
	return digests
}

// discard removes what was written, and leaves the set ready for another try.
func (s *outputSet) discard() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range s.files {
		_ = f.file.Close()
		if s.lock.Check() == nil {
			removeOutput(f.path)
		}
	}
	s.files = nil
	s.written.Store(0)
}

// abandon discards the files for good: a stage that outlives its run can no
// longer touch the folder.
func (s *outputSet) abandon() {
	s.mu.Lock()
	s.abandoned = true
	s.mu.Unlock()
	s.discard()
}

// removeOutput removes an output, whole or not, and its folder if that leaves
// it empty. What remains after a failure is not in the manifest, so it is harmless.
func removeOutput(path string) {
	if dir := filepath.Dir(path); isFolder(dir) {
		_ = os.RemoveAll(partial(path))
		_ = os.RemoveAll(path)
		_ = os.Remove(dir)
	}
}
