package disk

import "golang.org/x/sys/unix"

func freeBytes(dir string) (free, total uint64, known bool) {
	var s unix.Statfs_t
	// Some network and FUSE file systems answer with zeros.
	if err := unix.Statfs(dir, &s); err != nil || s.Blocks == 0 || s.Frsize <= 0 {
		return 0, 0, false
	}
	return s.Bavail * uint64(s.Frsize), s.Blocks * uint64(s.Frsize), true
}
