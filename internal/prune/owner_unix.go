//go:build unix

package prune

import (
	"os"
	"syscall"
)

// Mine reports whether path belongs to this user.
func Mine(path string) bool {
	var s syscall.Stat_t
	return syscall.Lstat(path, &s) == nil && int(s.Uid) == os.Getuid()
}
