package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"knoxflow/pipeline/internal/fetch"
	"knoxflow/pipeline/internal/param"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// checkSource finds a fault in the digest that a source states.
func checkSource(s param.Source) error {
	if s.File.URL == "" && s.File.SHA256 == "" {
		return nil
	}
	if s.File.SHA256 == "" {
		return KeyErrorf(s.Key, "%s takes no address, since nothing states the file's SHA-256; download it and give its path", s.Key)
	}
	_, err := statedDigest(s.File)
	return err
}

func statedDigest(f spec.File) (d store.Digest, err error) {
	err = d.UnmarshalText([]byte(f.SHA256))
	return d, err
}

// sourceDigests hashes an instance's source files, each once for the whole
// job. Sizes and modification times are never trusted in place of contents. A
// file on the web is known by its stated digest, and is not fetched here; an
// absent one, by its recorded digest.
func (j *job) sourceDigests(ctx context.Context, inst *instance) ([]store.Digest, error) {
	digests := make([]store.Digest, len(inst.sources))
	for i, s := range inst.sources {
		stated, _ := statedDigest(s.File) // checked by Load
		if s.File.URL != "" {
			digests[i] = stated
			continue
		}
		var err error
		digests[i], err = j.digestOf(ctx, s.File)
		if err != nil {
			return nil, KeyErrorf(s.Key, "%w", err)
		}
		if s.File.SHA256 != "" && digests[i] != stated {
			return nil, KeyErrorf(s.Key, "%s has the SHA-256 %s, not %s; if the file was meant to change, state the new one", s.File.Path, digests[i], stated)
		}
	}
	return digests, nil
}

func (j *job) digestOf(ctx context.Context, f spec.File) (store.Digest, error) {
	if f.Absent() {
		return *f.Origin().StandIn, nil
	}
	return j.hashed.get(f.Path, func() (store.Digest, error) { return store.CopyFile(ctx, io.Discard, f.Path) })
}

// confirmSources hashes the files again, since a result belongs under its key
// only if the stage read what was hashed before.
func (inst *instance) confirmSources(ctx context.Context, before []store.Digest) error {
	for i, s := range inst.sources {
		if s.File.URL != "" {
			continue
		}
		if now, err := store.CopyFile(ctx, io.Discard, s.File.Path); err != nil {
			return err
		} else if now != before[i] {
			return KeyErrorf(s.Key, "%s changed during the run; run again once it is complete", s.File.Path)
		}
	}
	return nil
}

// Local returns the path of a source file. One on the web is taken from the
// cache or, the first time, downloaded. Do not change the file.
func (e *Env) Local(ctx context.Context, f spec.File) (string, error) {
	if f.URL == "" {
		return f.Path, nil
	}
	digest, err := statedDigest(f)
	if err != nil {
		return "", err
	}
	r := e.run
	return r.fetched.get(digest.String(), func() (string, error) {
		path := filepath.Join(r.manifest.Dir, scratchFolder, digest.String())
		if err := errors.Join(r.lock.Check(), os.MkdirAll(filepath.Dir(path), 0o777)); err != nil {
			return "", err
		}
		file, err := os.Create(path)
		if err != nil {
			return "", err
		}
		r.Cache.TouchBlob(digest)
		if err := errors.Join(r.Cache.CopyBlob(ctx, file, digest), file.Close()); err == nil {
			return path, nil
		}
		err = fetch.Default.File(ctx, f.URL, digest, path, func(done, total int64) { e.Progress("downloading bytes", done, total) })
		if err != nil {
			return "", err
		}
		if err := r.Cache.AddBlob(ctx, digest, path); err != nil && ctx.Err() == nil {
			r.cacheFailed(fmt.Errorf("keeping a download: %w", err))
		}
		return path, nil
	})
}
