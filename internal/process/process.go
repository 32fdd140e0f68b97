// Package process runs a user's program so that nothing it starts outlives it, or us.
//
// On Unix, the program is the child of a supervisor: a copy of this executable that
// serves one command at a time, and kills what is left when the command or its
// caller ends. On Linux that is every descendant, and elsewhere the process group.
// Where no supervisor can be started, the caller kills the group, if it lives to.
// On Windows, a job object holds every descendant.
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

// Run runs cmd's Path with its Args, Env and Dir. Its standard output and error go
// to files, which must be empty and keep their names. When it exits, or ctx ends,
// so do all the processes that it started.
func Run(ctx context.Context, cmd *exec.Cmd, stdout, stderr *os.File) error {
	if cmd.Err != nil {
		return cmd.Err
	}
	// Files, unlike pipes, cannot be held open by a straggler and block Wait.
	cmd.Stdout, cmd.Stderr = stdout, stderr
	if supervised, err := runSupervised(ctx, cmd, stdout.Name(), stderr.Name()); supervised {
		return err
	}
	return runDirectly(ctx, cmd)
}

func runDirectly(ctx context.Context, cmd *exec.Cmd) error {
	// Linux ties the signal for a parent's death to the thread that forked.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	g, err := startGroup(cmd)
	if err != nil {
		return err
	}
	defer g.end()
	exited := make(chan struct{})
	go func() {
		err = cmd.Wait()
		close(exited)
	}()
	select {
	case <-exited:
		return err
	case <-ctx.Done():
	}
	g.terminate()
	select {
	case <-exited:
	case <-time.After(patience):
		_ = cmd.Process.Kill()
		<-exited
	}
	return ctx.Err()
}
