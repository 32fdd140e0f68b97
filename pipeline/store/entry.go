package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
)

// An Entry is the result of one recipe.
type Entry struct {
	Recipe   string            `json:"recipe"`            // the text that its key is the hash of
	Outputs  map[string]Digest `json:"outputs"`           // by port
	Sources  []Digest          `json:"sources,omitempty"` // those that were downloaded are blobs too
	Headline string            `json:"headline,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
}

// Get returns the entry for key. Its error is [fs.ErrNotExist] for a plain
// miss. It does not check the blobs.
func (c *Cache) Get(key Key) (*Entry, error) {
	path := c.path(entries, key)
	var e Entry
	if err := readRecord(path, &e); err != nil {
		return nil, err
	}
	if KeyOf(e.Recipe) != key {
		return nil, fmt.Errorf("%w: %s holds the entry of another key", ErrDamaged, path)
	}
	return &e, nil
}

// Put stores an entry. Add its blobs first.
func (c *Cache) Put(e *Entry) error { return c.writeRecord(c.path(entries, KeyOf(e.Recipe)), e) }

// Latest returns the key that each stage of the named pipeline had when it
// last finished. That only serves to explain reruns, so a record that cannot
// be read counts as empty.
func (c *Cache) Latest(pipeline string) map[string]Key {
	var keys map[string]Key
	if err := readRecord(c.path(latest, KeyOf(pipeline)), &keys); err != nil || keys == nil {
		return map[string]Key{}
	}
	return keys
}

// SetLatest records the keys of some of a pipeline's stages.
func (c *Cache) SetLatest(pipeline string, keys map[string]Key) error {
	old := c.Latest(pipeline)
	merged := maps.Clone(old)
	maps.Copy(merged, keys)
	if maps.Equal(old, merged) {
		return nil
	}
	return c.writeRecord(c.path(latest, KeyOf(pipeline)), merged)
}

const cacheFormat = "knoxflow cache 1"

// encodeRecord puts a line before some JSON: the format, and a checksum.
func encodeRecord(format string, body []byte) []byte {
	return fmt.Appendf(nil, "%s %x\n%s", format, sha256.Sum256(body), body)
}

// decodeRecord reports whether data is a sound record of that format.
func decodeRecord(format string, data []byte, v any) bool {
	first, body, _ := bytes.Cut(data, []byte("\n"))
	return string(first) == fmt.Sprintf("%s %x", format, sha256.Sum256(body)) && json.Unmarshal(body, v) == nil
}

func (c *Cache) writeRecord(path string, v any) error {
	body, err := json.Marshal(v)
	if err != nil {
		return err
	}
	return c.write(path, func(w io.Writer) error {
		_, err := w.Write(encodeRecord(cacheFormat, body))
		return err
	})
}

func readRecord(path string, v any) error {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fs.ErrNotExist
	} else if err != nil {
		return err
	}
	if ok := decodeRecord(cacheFormat, data, v); !ok {
		return fmt.Errorf("%w: %s does not match its checksum", ErrDamaged, path)
	}
	return nil
}
