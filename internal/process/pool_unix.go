//go:build unix

package process

import (
	"context"
	"encoding/gob"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	idleness   = time.Second      // after which a supervisor is dismissed
	unanswered = 30 * time.Second // after which one is given up
)

// A supervisor is the caller's end of one.
type supervisor struct {
	cmd      *exec.Cmd
	socket   *os.File
	orders   *gob.Encoder
	outcomes *gob.Decoder
	idling   *time.Timer
}

// pool keeps supervisors between commands, since one takes longer to start than a
// small command to run.
var pool struct {
	sync.Mutex
	idle []*supervisor

	unavailable atomic.Bool
}

func init() { pool.unavailable.Store(!inExecutable()) }

// inExecutable reports, during initialization, whether the executable would run
// this package's init. The host of a plug-in or a C library would run its main.
func inExecutable() bool {
	info, ok := debug.ReadBuildInfo()
	if ok && slices.ContainsFunc(info.Settings, func(s debug.BuildSetting) bool {
		return s.Key == "-buildmode" && s.Value != "exe" && s.Value != "pie"
	}) {
		return false
	}
	callers := make([]uintptr, 16)
	for frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers)]); ; {
		if frame, more := frames.Next(); frame.Function == "plugin.open" || !more {
			return frame.Function != "plugin.open"
		}
	}
}

// Close dismisses the idle supervisors. A program that calls it before it exits has
// its commands' CPU time counted with its own, and leaves nothing for init to reap.
func Close() {
	pool.Lock()
	idle := pool.idle
	pool.idle = nil
	pool.Unlock()
	var dismissals sync.WaitGroup
	for _, s := range idle {
		dismissals.Go(s.dismiss)
	}
	dismissals.Wait()
}

// runSupervised reports false if there is no supervisor, and the command has not run.
func runSupervised(ctx context.Context, cmd *exec.Cmd, stdout, stderr string) (bool, error) {
	o := order{Path: cmd.Path, Dir: cmd.Dir, Args: cmd.Args, Env: cmd.Env, Stdout: stdout, Stderr: stderr}
	if o.Env == nil {
		o.Env = cmd.Environ()
	}
	for _, path := range []*string{&o.Dir, &o.Stdout, &o.Stderr} { // a supervisor keeps the folder that it started in
		if filepath.IsAbs(*path) {
			continue
		}
		here, err := os.Getwd()
		if err != nil {
			return false, nil
		}
		*path = here + "/" + *path // not cleaned, since .. may follow a link
	}
	s := engage(ctx, o)
	if s == nil {
		return ctx.Err() != nil, ctx.Err()
	}
	stop := context.AfterFunc(ctx, func() {
		_ = s.orders.Encode(order{}) // a failure shows in the outcome
		_ = s.socket.SetReadDeadline(time.Now().Add(unanswered))
	})
	var result outcome
	err := s.outcomes.Decode(&result)
	stopped := !stop()
	if err != nil || stopped || result.Spent {
		s.dismiss()
	} else {
		s.release()
	}
	switch {
	case stopped:
		return true, ctx.Err()
	case err != nil:
		return true, fmt.Errorf("its supervising process ended: %s", s.cmd.ProcessState)
	}
	return true, result.err()
}

// engage gives an order to an idle supervisor or a new one, or else returns nil.
func engage(ctx context.Context, o order) *supervisor {
	for {
		idle := takeIdle(func(*supervisor) bool { return true })
		s := idle
		if s == nil {
			s = startSupervisor(ctx)
		}
		if s == nil {
			return nil
		}
		if err := s.orders.Encode(o); err == nil {
			return s
		}
		s.dismiss() // it was killed
		if idle == nil {
			return nil
		}
	}
}

func takeIdle(wanted func(*supervisor) bool) *supervisor {
	pool.Lock()
	defer pool.Unlock()
	for i, s := range slices.Backward(pool.idle) {
		if wanted(s) {
			pool.idle = slices.Delete(pool.idle, i, i+1)
			s.idling.Stop()
			return s
		}
	}
	return nil
}

func (s *supervisor) release() {
	pool.Lock()
	defer pool.Unlock()
	pool.idle = append(pool.idle, s)
	s.idling = time.AfterFunc(idleness, func() {
		if takeIdle(func(other *supervisor) bool { return other == s }) != nil {
			s.dismiss()
		}
	})
}

// dismiss ends a supervisor that has no command, or does not answer.
func (s *supervisor) dismiss() {
	_ = s.socket.Close()
	_, _ = s.cmd.Process.Kill(), s.cmd.Wait()
}

func startSupervisor(ctx context.Context) *supervisor {
	path, err := executable()
	if err != nil || pool.unavailable.Load() {
		return nil
	}
	ours, theirs, err := socketPair()
	if err != nil {
		return nil
	}
	// In a group of its own, it survives a signal to ours.
	cmd := &exec.Cmd{
		Path: path, Args: []string{"knoxflow", supervisorFlag}, Env: append(os.Environ(), "GOMAXPROCS=1"),
		Stdin: theirs, SysProcAttr: &syscall.SysProcAttr{Setpgid: true},
	}
	err = cmd.Start()
	_ = theirs.Close()
	if err != nil {
		_ = ours.Close()
		return nil
	}
	s := &supervisor{cmd: cmd, socket: ours, orders: gob.NewEncoder(ours), outcomes: gob.NewDecoder(ours)}
	waiting, cancel := context.WithTimeout(ctx, unanswered)
	defer cancel()
	stop := context.AfterFunc(waiting, func() { _ = ours.Close() })
	greeting := make([]byte, len(supervisorFlag))
	_, err = io.ReadFull(ours, greeting)
	if inTime := stop(); inTime && err == nil && string(greeting) == supervisorFlag {
		return s
	}
	s.dismiss()
	if ctx.Err() == nil {
		pool.unavailable.Store(true)
	}
	return nil
}

// socketPair returns ends that no other child inherits, and that do not block a thread.
func socketPair() (a, b *os.File, err error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	ends, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		return nil, nil, err
	}
	for _, end := range ends {
		syscall.CloseOnExec(end)
		_ = syscall.SetNonblock(end, true) // it fails only for a bad descriptor
	}
	return os.NewFile(uintptr(ends[0]), "supervisor"), os.NewFile(uintptr(ends[1]), "caller"), nil
}

// err words an outcome as os/exec does.
func (o outcome) err() error {
	switch {
	case o.Fault != "":
		return startError(o)
	case o.Status.Signaled() && o.Status.CoreDump():
		return fmt.Errorf("signal: %s (core dumped)", o.Status.Signal())
	case o.Status.Signaled():
		return fmt.Errorf("signal: %s", o.Status.Signal())
	case o.Status.ExitStatus() != 0:
		return fmt.Errorf("exit status %d", o.Status.ExitStatus())
	}
	return nil
}

type startError outcome

func (e startError) Error() string { return e.Fault }
func (e startError) Unwrap() error { return e.Errno }
