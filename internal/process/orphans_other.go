//go:build unix && !linux

package process

import (
	"os"
	"syscall"
)

func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func executable() (string, error) { return os.Executable() }

// adoptOrphans cannot: here they go to the system, and only their group tells them.
func adoptOrphans() error { return nil }

func killOrphans(g group) { g.end() }
