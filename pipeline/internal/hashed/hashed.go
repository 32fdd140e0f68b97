// Package hashed hashes bytes while it writes them.
package hashed

import (
	"hash"
	"io"
	"sync"
)

// together is the size from which a block repays the start of a goroutine.
const together = 512 << 10

// A Writer gives what it writes to Hash too. SHA-256 and a write to a file take
// about equally long, so for a large block it does both at once. After an error
// the hash is of no use.
type Writer struct {
	To   io.Writer
	Hash hash.Hash
}

func (w Writer) Write(p []byte) (int, error) {
	if len(p) < together {
		w.Hash.Write(p)
		return w.To.Write(p)
	}
	var hashing sync.WaitGroup
	defer hashing.Wait()
	hashing.Go(func() { w.Hash.Write(p) })
	return w.To.Write(p)
}
