package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"

	"knoxflow/bench/internal/measure"
)

// fill writes a file of random bytes, and waits for the disk so that no run pays
// for it.
func fill(path string, size int64) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.CopyN(f, rand.NewChaCha8([32]byte{}), size)
	return errors.Join(err, f.Sync(), f.Close())
}

// timeCopy runs [copyAndHash] in a process of its own.
func timeCopy(ctx context.Context, source string) (measure.Result, error) {
	self, err := os.Executable()
	if err != nil {
		return measure.Result{}, err
	}
	r, err := measure.Process(ctx, self, "-copy", source)
	return r, errors.Join(err, os.Remove(source+".copy"))
}

// copyAndHash reads a file once, and gives each block to SHA-256 and to a copy.
// Like runner, it does not wait for the copy to reach the disk.
func copyAndHash(source string) (err error) {
	from, err := os.Open(source)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, from.Close()) }()
	to, err := os.Create(source + ".copy")
	if err != nil {
		return err
	}
	hash := sha256.New()
	// Bare of its WriteTo, which would bring a smaller buffer.
	_, err = io.CopyBuffer(io.MultiWriter(hash, to), struct{ io.Reader }{from}, make([]byte, 256<<10))
	fmt.Printf("%x\n", hash.Sum(nil))
	return errors.Join(err, to.Close())
}
