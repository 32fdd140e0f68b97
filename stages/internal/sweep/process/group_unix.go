//go:build unix

package process

import (
	"os"
	"syscall"
)

// Signalling a group fails only if none of it is left.

func terminateGroup(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGTERM) }
func killStragglers(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) }
