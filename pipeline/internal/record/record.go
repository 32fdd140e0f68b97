// Package record reads and writes the file in which users commit the digests of
// source files, so that a checkout without the data still knows its cache keys.
package record

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"knoxflow/pipeline/store"
)

// Name is that of the record, in the folder that its paths are relative to.
const Name = "knoxflow.sources.json"

const format = 1

// A Record lists files by the path or glob as a config writes it. A glob is never
// matched against the list, which could lack some of its files.
type Record map[string][]File

// A File is one that was found, with those that are read along with it.
type File struct {
	Name   string                  `json:"name"` // with slashes
	SHA256 store.Digest            `json:"sha256"`
	Beside map[string]store.Digest `json:"beside,omitempty"` // by name in the same folder
}

// Equal reports whether two files have the same name, contents and companions.
func (f File) Equal(g File) bool {
	return f.Name == g.Name && f.SHA256 == g.SHA256 && maps.Equal(f.Beside, g.Beside)
}

type stored struct {
	Format  int    `json:"format"`
	Sources Record `json:"sources"`
}

// A reading is a record, and the state of the file that gave it.
type reading struct {
	info   fs.FileInfo
	record Record
}

// readings spares a sweep from parsing the record for each instance.
var readings sync.Map

// Read returns the record in a folder, or nil if there is none. Do not change it.
func Read(dir string) (Record, error) {
	path := filepath.Join(dir, Name)
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil //nolint:nilerr // the source file's own error says what is wrong with the folder
	}
	if v, ok := readings.Load(path); ok {
		if last := v.(reading); os.SameFile(last.info, info) && last.info.ModTime().Equal(info.ModTime()) && last.info.Size() == info.Size() {
			return last.record, nil
		}
	}
	record, err := parse(path)
	if err == nil {
		readings.Store(path, reading{info, record})
	}
	return record, err
}

func parse(path string) (Record, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var s stored
	err = json.Unmarshal(text, &s)
	if s.Format > format {
		return nil, fmt.Errorf("%s has format %d, but this program reads format %d; upgrade runner", path, s.Format, format)
	}
	for written, files := range s.Sources {
		if len(files) == 0 || slices.ContainsFunc(files, func(f File) bool { return f.Name == "" || f.SHA256 == store.Digest{} }) {
			err = fmt.Errorf("%q lacks a file, a name or a digest", written)
		}
	}
	if err == nil && s.Format != format {
		err = errors.New("it states no format")
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged (%w); restore it, or delete it and run `runner sources` where the data are", path, err)
	}
	return s.Sources, nil
}

// Write replaces the record in a folder, atomically.
func (r Record) Write(dir string) error {
	text, err := json.MarshalIndent(stored{format, r}, "", "  ")
	if err != nil {
		return err
	}
	temp := filepath.Join(dir, fmt.Sprintf(".%s.%d", Name, os.Getpid()))
	err = os.WriteFile(temp, append(text, '\n'), 0o666)
	if err == nil {
		err = os.Rename(temp, filepath.Join(dir, Name))
	}
	if err != nil {
		_ = os.Remove(temp) // it may not exist
	}
	return err
}
