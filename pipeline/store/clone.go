package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"knoxflow/pipeline/internal/disk"
)

// BlobPath returns where a blob is. Only read the file, and check its digest.
func (c *Cache) BlobPath(digest Digest) string { return c.path(blobs, digest) }

// CloneBlob makes the new file to a reflink of a blob: it takes no room until it
// is edited, and an edit never reaches the cache. The error is [ErrDamaged] if the
// blob is not what its name says, and [errors.ErrUnsupported] if no clone could be
// made; use [Cache.CopyBlob] then. No error leaves a file.
func (c *Cache) CloneBlob(ctx context.Context, to string, digest Digest) error {
	from := c.BlobPath(digest)
	if err := disk.Clone(to, from); err != nil {
		return fmt.Errorf("%w: %w", errors.ErrUnsupported, err)
	}
	got, err := CopyFile(ctx, io.Discard, to)
	if err == nil && got != digest {
		err = fmt.Errorf("%w: %s does not match its digest", ErrDamaged, from)
	}
	if err != nil {
		_ = os.Remove(to)
	}
	return err
}
