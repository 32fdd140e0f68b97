//go:build !linux

package lock

import (
	"io/fs"
	"os"
)

// Here a machine is known by its name, and a process only by its lock.

func lockScope(fs.FileInfo) string {
	host, _ := os.Hostname()
	return host
}

var processScope = func() string { return "" }

func processStart(int) (start string, exists bool) { return "", true }
