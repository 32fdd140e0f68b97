//go:build unix

package process

import (
	"os/exec"
	"syscall"
)

// A group is the ID of a process group, which is not reused while it has a member.
type group int

func startGroup(cmd *exec.Cmd) (group, error) {
	cmd.SysProcAttr = ownGroup()
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	return group(cmd.Process.Pid), nil
}

// Signalling a group fails only if none of it is left.

func (g group) terminate() { _ = syscall.Kill(-int(g), syscall.SIGTERM) }
func (g group) end()       { _ = syscall.Kill(-int(g), syscall.SIGKILL) }
