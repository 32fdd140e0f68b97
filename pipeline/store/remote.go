package store

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"sync"
	"time"
)

// The folder, inside a bucket, of the layout that this package reads, and the
// start of each entry there.
const (
	remoteLayout = "remote-v1"
	remoteFormat = "knoxflow remote 1"
)

// The most that an entry in a remote may hold: in all, and in its headline and
// warnings.
const (
	longestEntry = 64 << 20
	longestText  = 1 << 20
)

// RemoteOptions says how to use a remote.
type RemoteOptions struct {
	// ReadOnly makes [Remote.Put] do nothing.
	ReadOnly bool

	// Timeout is how long a download may make no progress; 10 seconds if zero.
	// An upload gets three times that, since buffers hide its progress.
	Timeout time.Duration
}

// A Remote is a store that several machines share. It is safe for concurrent use.
//
// It serves one run or plan. After a read fails, every call fails at once; after
// a write fails, it writes no more. [Remote.Warnings] tells of all that.
type Remote struct {
	bucket  Bucket
	options RemoteOptions

	mu       sync.Mutex
	readErr  error
	writeErr error
	damage   map[string]error // by object
	sent     map[Digest]func() error
	traffic  Traffic
	listed   map[Key]bool
	whole    bool // listed has every entry
}

// NewRemote returns the remote in a bucket. It makes no request.
func NewRemote(bucket Bucket, o RemoteOptions) *Remote {
	o.Timeout = cmp.Or(o.Timeout, 10*time.Second)
	return &Remote{bucket: bucket, options: o, damage: map[string]error{}, sent: map[Digest]func() error{}}
}

// A RemoteEntry is an [Entry] in a remote.
type RemoteEntry struct {
	Entry
	Sizes map[string]int64 `json:"sizes"` // of the outputs, by port
}

func (e *RemoteEntry) check(key Key) error {
	text := len(e.Headline)
	for _, warning := range e.Warnings {
		text += len(warning) + 1
	}
	switch {
	case KeyOf(e.Recipe) != key:
		return errors.New("it is the entry of another key")
	case text > longestText:
		return errors.New("its headline and warnings are over 1 MiB")
	}
	for port := range e.Outputs {
		if size, ok := e.Sizes[port]; !ok || size < 0 {
			return errors.New("it lacks the size of an output")
		}
	}
	return nil
}

func objectName(area string, name fmt.Stringer) string {
	hex := name.String()
	return path.Join(remoteLayout, area, hex[:2], hex)
}

// Index lists up to most of the entries, so that one request answers for many
// keys that are missing, and for many that need no upload.
func (r *Remote) Index(ctx context.Context, most int) {
	listed, whole := map[Key]bool{}, true
	err := r.reading(ctx, func(ctx context.Context, dog *watchdog) error {
		return r.bucket.List(ctx, path.Join(remoteLayout, entries), func(name string) bool {
			dog.moved(stride)
			var key Key
			if err := key.UnmarshalText([]byte(path.Base(name))); err == nil && name == objectName(entries, key) {
				listed[key] = true
			}
			most--
			whole = most > 0
			return whole
		})
	})
	if err == nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.listed, r.whole = listed, whole
	}
}

// Listed reports whether [Remote.Index] found an entry for key.
func (r *Remote) Listed(key Key) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.listed[key]
}

// Get returns the entry for key, which must have just those ports unless they
// are nil. Its error is [fs.ErrNotExist] for a plain miss. It does not check the blobs.
func (r *Remote) Get(ctx context.Context, key Key, ports []string) (*RemoteEntry, error) {
	r.mu.Lock()
	absent := r.whole && !r.listed[key]
	r.mu.Unlock()
	if absent {
		return nil, fs.ErrNotExist
	}
	name := objectName(entries, key)
	var data bytes.Buffer
	if err := r.download(ctx, name, &data, longestEntry); err != nil {
		return nil, err
	}
	var e RemoteEntry
	if ok := decodeRecord(remoteFormat, data.Bytes(), &e); !ok {
		return nil, r.damaged(name, errors.New("it does not match its checksum"))
	}
	if err := e.check(key); err != nil {
		return nil, r.damaged(name, err)
	}
	if ports != nil && !slices.Equal(slices.Sorted(maps.Keys(e.Outputs)), slices.Sorted(slices.Values(ports))) {
		return nil, r.damaged(name, errors.New("its outputs are not those of the stage"))
	}
	e.Sources = nil
	return &e, nil
}

// Reject records that an entry cannot be used, for [Remote.Warnings].
func (r *Remote) Reject(e *RemoteEntry, why error) {
	_ = r.damaged(objectName(entries, KeyOf(e.Recipe)), why)
}

// CopyOutput writes one of an entry's outputs to w, and never more than the size
// that the entry states. After an error, what was written must be thrown away.
func (r *Remote) CopyOutput(ctx context.Context, w io.Writer, e *RemoteEntry, port string) error {
	name, hash := objectName(blobs, e.Outputs[port]), sha256.New()
	err := r.download(ctx, name, io.MultiWriter(w, hash), e.Sizes[port])
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return r.damaged(name, errors.New("it is missing"))
	case err == nil && Digest(hash.Sum(nil)) != e.Outputs[port]:
		return r.damaged(name, errors.New("it does not match its digest"))
	}
	return err
}

func (r *Remote) download(ctx context.Context, name string, w io.Writer, most int64) error {
	s := &sink{to: w, room: most}
	err := r.reading(ctx, func(ctx context.Context, dog *watchdog) error {
		s.dog = dog
		err := r.bucket.Read(ctx, name, s)
		if err := s.close(); err != nil {
			return nil // the bucket is not at fault
		}
		return err
	})
	err = cmp.Or(s.close(), err)
	switch {
	case errors.Is(err, errTooLong):
		return r.damaged(name, err)
	case err == nil:
		r.count(&r.traffic.Downloaded, most-s.room)
	}
	return err
}

// Put uploads a result: its outputs, from the files that paths gives by port,
// and then its entry. It replaces what is there, which mends any damage.
func (r *Remote) Put(ctx context.Context, e *Entry, paths map[string]string) error {
	if !r.Writable() {
		return nil
	}
	err := r.put(ctx, *e, paths)
	if err != nil && ctx.Err() == nil {
		r.fail(&r.writeErr, err)
	}
	return err
}

func (r *Remote) put(ctx context.Context, e Entry, paths map[string]string) error {
	e.Sources = nil
	shared, key := RemoteEntry{e, map[string]int64{}}, KeyOf(e.Recipe)
	for port, digest := range e.Outputs {
		shared.Sizes[port] = sizeOf(paths[port])
		if err := r.putBlobOnce(ctx, digest, paths[port]); err != nil {
			return err
		}
	}
	if err := shared.check(key); err != nil {
		return fmt.Errorf("a result cannot be shared: %w", err)
	}
	body, err := json.Marshal(shared)
	if err != nil {
		return err
	}
	record := encodeRecord(remoteFormat, body)
	return r.upload(ctx, objectName(entries, key), bytes.NewReader(record), int64(len(record)))
}

// putBlobOnce sends each blob once, however many results hold it.
func (r *Remote) putBlobOnce(ctx context.Context, digest Digest, path string) error {
	r.mu.Lock()
	once, found := r.sent[digest]
	if !found {
		once = sync.OnceValue(func() error { return r.putBlob(ctx, digest, path) })
		r.sent[digest] = once
	}
	r.mu.Unlock()
	return once()
}

// putBlob hashes the file first, so that an edited one cannot replace a sound blob.
func (r *Remote) putBlob(ctx context.Context, digest Digest, path string) error {
	if got, err := CopyFile(ctx, io.Discard, path); err != nil {
		return err
	} else if got != digest {
		return fmt.Errorf("%s was changed before its upload; leave the run folder alone until the run ends", path)
	}
	f, _, err := open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	return r.upload(ctx, objectName(blobs, digest), f, sizeOf(path))
}

func (r *Remote) upload(ctx context.Context, name string, data io.ReaderAt, size int64) error {
	if !r.Writable() {
		return errors.New("the remote has failed")
	}
	err := watch(ctx, 3*r.options.Timeout, func(ctx context.Context, dog *watchdog) error {
		return r.bucket.Write(ctx, name, io.NewSectionReader(watchedSource{data, dog}, 0, size))
	})
	if err == nil {
		r.count(&r.traffic.Uploaded, size)
	}
	return err
}
