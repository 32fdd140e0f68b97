package lock

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"time"

	"knoxflow/internal/plain"
)

const format = 1

// A holder is the contents of a record. Of one that is damaged, or has a later
// format, only the file's time counts.
type holder struct {
	Format int    `json:"knoxflow_lock"`
	Token  string `json:"token"` // random, so that no two records are equal
	User   string `json:"user,omitempty"`
	Host   string `json:"host"`
	PID    int    `json:"pid"`

	ProcessScope string `json:"process_scope,omitempty"`
	ProcessStart string `json:"process_start,omitempty"`
	LockScope    string `json:"lock_scope,omitempty"` // empty if the system's lock failed
}

func newRecord(s sight) []byte {
	h := holder{Format: format, Token: fmt.Sprintf("%016x", rand.Uint64()), PID: os.Getpid(), ProcessScope: processScope()}
	h.User = cmp.Or(os.Getenv("USER"), os.Getenv("USERNAME"))
	h.Host, _ = os.Hostname()
	h.ProcessStart, _ = processStart(h.PID)
	if s.free {
		h.LockScope = lockScope(s.info)
	}
	data, _ := json.Marshal(h) // it has only text and numbers
	return append(data, '\n')
}

func parse(data []byte) (h holder) {
	if json.Unmarshal(data, &h) != nil || h.Format != format || h.PID <= 0 {
		return holder{}
	}
	return h
}

func (h holder) name() string {
	if h.PID == 0 {
		return "an unnamed process"
	}
	name := fmt.Sprintf("process %d on %s", h.PID, h.Host)
	if h.User != "" {
		name = h.User + "'s " + name
	}
	return plain.Line(name)
}

// A record is a holder's file, as it was when read.
type record struct {
	data    []byte
	renewed time.Time
}

// read opens the file, since that makes NFS ask its server, which a stat may not.
func read(path string) (r record, err error) {
	file, err := os.Open(path)
	if err != nil {
		return r, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return r, err
	}
	r.renewed = info.ModTime()
	r.data, err = io.ReadAll(io.LimitReader(file, 1<<16))
	return r, err
}

// writeRecord is replaced by tests.
var writeRecord = (*os.File).Write

// create makes a record where there is none, and returns what it holds. On a full
// disk that is a hole of a random length, which takes no room.
func create(path string, data []byte) ([]byte, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	_, err = writeRecord(file, data)
	if errors.Join(err, file.Close()) == nil {
		return data, nil
	}
	data = make([]byte, 1+rand.N(1<<15))
	if err := cmp.Or(os.Truncate(path, 0), os.Truncate(path, int64(len(data)))); err != nil {
		_ = os.Remove(path)
		return nil, err
	}
	return data, nil
}

// claim puts a record at path, unless a live one is there, and returns what it holds.
//
// The right to replace a dead record is itself a record, named after the dead one.
// So of several takers only one has it, and one that dies is replaced in turn.
func (s sight) claim(path string, data []byte) ([]byte, error) {
	made, err := create(path, data)
	if !errors.Is(err, fs.ErrExist) {
		return made, err
	}
	old, err := s.readWhole(path)
	if err != nil {
		return nil, &Busy{Path: s.path}
	}
	if wait := s.lifeLeft(old); wait > 0 {
		return nil, &Busy{Path: s.path, holder: parse(old.data), wait: wait}
	}
	sum := sha256.Sum256(old.data)
	right := fmt.Sprintf("%s-%x", path, sum[:4])
	made, err = s.claim(right, data)
	if err != nil {
		return nil, err
	}
	now, err := read(path)
	if err != nil || !bytes.Equal(now.data, old.data) || !now.renewed.Equal(old.renewed) {
		err = &Busy{Path: s.path, holder: parse(now.data)}
	} else {
		err = os.Rename(right, path)
	}
	if err != nil {
		_ = os.Remove(right)
	}
	return made, err
}
