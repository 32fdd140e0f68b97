package record

import (
	"path/filepath"

	"knoxflow/pipeline/store"
)

// An Entry is a path or glob of a config.
type Entry struct {
	Dir, Written string
	Recorded     []File // what the record in Dir lists for it
}

// Path returns that of the record that would list it.
func (e *Entry) Path() string { return filepath.Join(e.Dir, Name) }

// An Origin is a source file's place in a record.
type Origin struct {
	*Entry // nil unless a path or glob named it

	Name      string // as a record has it; for a companion, that of the file it goes with
	Companion string // a key of [File.Beside], or empty

	// StandIn is the recorded digest, if the entry names nothing on this machine.
	StandIn *store.Digest
}
