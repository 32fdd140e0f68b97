//go:build !unix

package disk

import (
	"path/filepath"
	"strings"
)

// Same reports whether two folders are on one disk.
func Same(a, b string) bool {
	a, errA := filepath.Abs(a)
	b, errB := filepath.Abs(b)
	return errA == nil && errB == nil && strings.EqualFold(filepath.VolumeName(a), filepath.VolumeName(b))
}
