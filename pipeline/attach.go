package pipeline

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"knoxflow/pipeline/store"
)

// attachments asks Options.Attach for its files, and lists them in the manifest.
// They only describe the run, so a failure is a warning.
func (r *run) attachments(ctx context.Context) map[string][]byte {
	m := r.manifest
	if r.Attach == nil || ctx.Err() != nil {
		return nil
	}
	var files map[string][]byte
	err := guarded(func() (err error) {
		files, err = r.Attach(ctx, m)
		return err
	})
	taken := map[string]bool{manifestFile: true}
	for _, result := range m.Stages {
		for _, file := range result.Files {
			taken[file] = true
		}
	}
	for file := range files {
		if taken[file] || !filepath.IsLocal(filepath.FromSlash(file)) {
			err = fmt.Errorf("%s is taken, or outside the run folder", file)
		}
	}
	if err != nil {
		m.Warnings = append(m.Warnings, "there is no report: "+err.Error())
		return nil
	}
	m.Attachments = map[string]store.Digest{}
	for file, data := range files {
		m.Attachments[file] = sha256.Sum256(data)
	}
	return files
}

// writeAttachments comes after the manifest that lists the files, so that a run
// killed in between leaves none that the next could not tell from a user's.
func (m *Manifest) writeAttachments(files map[string][]byte) error {
	if len(files) == 0 {
		return nil
	}
	root, err := os.OpenRoot(m.Dir)
	if err != nil {
		return err
	}
	defer func() { _ = root.Close() }()
	var failure error
	for name, data := range files {
		file := filepath.FromSlash(name)
		err := errors.Join(root.MkdirAll(filepath.Dir(file), 0o777), root.WriteFile(partial(file), data, 0o666))
		if err == nil {
			err = root.Rename(partial(file), file)
		}
		if err != nil {
			_ = root.Remove(partial(file))
			delete(m.Attachments, name)
			failure = err
		}
	}
	if failure == nil {
		return nil
	}
	m.Warnings = append(m.Warnings, "part of the report could not be written: "+failure.Error())
	return m.save()
}
