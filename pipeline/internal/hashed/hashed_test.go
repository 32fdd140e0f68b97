package hashed

import (
	"bytes"
	"crypto/sha256"
	"testing"
)

func TestTheHashIsOfWhatWasWritten(t *testing.T) {
	var written bytes.Buffer
	w, block, total := Writer{&written, sha256.New()}, make([]byte, 2*together), 0
	for i, size := range []int{0, 1, together, together - 1, 2 * together, 7} {
		for j := range block { // reused at once, as a caller may
			block[j] = byte(i + j)
		}
		if n, err := w.Write(block[:size]); n != size || err != nil {
			t.Fatalf("wrote %d of %d bytes: %v", n, size, err)
		}
		total += size
	}
	if want := sha256.Sum256(written.Bytes()); written.Len() != total || !bytes.Equal(w.Hash.Sum(nil), want[:]) {
		t.Errorf("%d of %d bytes arrived, with the hash %x, want %x", written.Len(), total, w.Hash.Sum(nil), want)
	}
}
