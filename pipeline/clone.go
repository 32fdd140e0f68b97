package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"knoxflow/pipeline/store"
)

// smallestClone spares small files the attempt, which costs more than their copy.
const smallestClone = 64 << 10

// cloneOutput adds a cached output to outputs as a reflink, which needs no room.
// If it returns false and no error, the output is still to be copied.
func (r *run) cloneOutput(ctx context.Context, outputs *outputSet, port Port, digest store.Digest) (cloned bool, err error) {
	if port.Kind == Folder || r.Cache.BlobSize(digest) < smallestClone || ctx.Err() != nil { // a folder is stored packed
		return false, ctx.Err()
	}
	scratch := filepath.Join(r.manifest.Dir, scratchFolder)
	if err := os.MkdirAll(scratch, 0o777); err != nil {
		return false, err
	}
	clone := filepath.Join(scratch, fmt.Sprintf("clone-%016x", rand.Uint64()))
	if err := r.Cache.CloneBlob(ctx, clone, digest); errors.Is(err, errors.ErrUnsupported) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	// The clone takes the place of the empty file, since macOS clones into no open one.
	if _, err := outputs.create(port, false); err != nil {
		return false, err
	}
	return true, os.Rename(clone, partial(filepath.Join(outputs.dir, port.file())))
}
