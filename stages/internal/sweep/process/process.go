// Package process runs a user's program so that nothing it starts outlives it.
package process

import (
	"context"
	"os"
	"os/exec"
	"runtime"
	"time"
)

// patience is how long a program has between being asked to end and being killed.
const patience = 300 * time.Millisecond

// Run runs cmd, with its standard output and error going to files. When it exits,
// or ctx ends, so do all the processes that it started.
func Run(ctx context.Context, cmd *exec.Cmd, stdout, stderr *os.File) error {
	// Files, unlike pipes, cannot be held open by a straggler and block Wait.
	cmd.Stdout, cmd.Stderr = stdout, stderr
	cmd.SysProcAttr = ownGroup()
	// Linux ties the signal for a parent's death to the thread that forked.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := cmd.Start(); err != nil {
		return err
	}
	var err error
	exited := make(chan struct{})
	go func() {
		err = cmd.Wait()
		close(exited)
	}()
	select {
	case <-exited:
		killStragglers(cmd.Process)
		return err
	case <-ctx.Done():
	}
	terminateGroup(cmd.Process)
	select {
	case <-exited:
		killStragglers(cmd.Process)
	case <-time.After(patience):
		killStragglers(cmd.Process)
		_ = cmd.Process.Kill() // in case it left its group
		<-exited
	}
	return ctx.Err()
}
