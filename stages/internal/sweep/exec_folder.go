package sweep

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"knoxflow/internal/folder"
	"knoxflow/pipeline"
	"knoxflow/stages/internal/shared"
)

// inputShape says, for the cache key, how an input lies in the working folder.
func inputShape(in pipeline.Port) string {
	switch {
	case in.Gather:
		return in.Name + "/*"
	case in.Kind == pipeline.Folder:
		return in.Name + "/"
	}
	return in.Name + in.Ext
}

// placeInput copies an input to the file or folder at path.
func placeInput(ctx context.Context, env *pipeline.Env, in pipeline.Port, path string) error {
	if in.Gather {
		return placeParts(ctx, env, in.Name, path)
	}
	fill := func(w io.Writer) error { return env.Copy(ctx, w, in.Name) }
	if in.Kind != pipeline.Folder {
		return shared.WriteFile(path, 0o666, fill)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	w, err := folder.Unpack(path)
	if err != nil {
		return err
	}
	return cmp.Or(fill(w), w.Close())
}

// collectFolder writes an output that is a folder.
func collectFolder(ctx context.Context, w io.Writer, work string, o outputFile) error {
	packed, err := folder.Pack(work, filepath.Clean(o.file))
	if err != nil {
		return pipeline.KeyErrorf("outputs."+o.port, "the folder %s cannot be kept: %w", o.file, err)
	}
	const piece = 8 << 20
	buffer := make([]byte, min(packed.Size(), 1<<20))
	for at := int64(0); at < packed.Size() && err == nil; at += piece {
		_, err = io.CopyBuffer(w, io.NewSectionReader(packed, at, piece), buffer)
		err = cmp.Or(err, ctx.Err())
	}
	return errors.Join(err, packed.Close())
}
