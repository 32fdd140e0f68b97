//go:build integration

package integration

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A flockFault answers a call of flock in place of the kernel, or passes it on.
type flockFault func(exclusive, writable bool) (answer syscall.Errno, pass bool)

var flockFaults = map[string]flockFault{
	"NFS":    func(exclusive, writable bool) (syscall.Errno, bool) { return syscall.EBADF, writable || !exclusive },
	"GPFS":   func(_, _ bool) (syscall.Errno, bool) { return 0, false },
	"ENOSYS": func(_, _ bool) (syscall.Errno, bool) { return syscall.ENOSYS, false },
	"ENOLCK": func(_, _ bool) (syscall.Errno, bool) { return syscall.ENOLCK, false },
}

// inject applies the fault to the processes that this goroutine starts from now on.
func (fault flockFault) inject(t *testing.T) {
	runtime.LockOSThread() // for good, so that the filter ends with the test
	must(t, unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.SYS_FLOCK, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_USER_NOTIF},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ALLOW},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	listener, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, unix.SECCOMP_FILTER_FLAG_NEW_LISTENER, uintptr(unsafe.Pointer(&program)))
	if errno != 0 {
		t.Skipf("this system has no seccomp listeners: %v", errno)
	}
	go func() {
		defer func() { _ = unix.Close(int(listener)) }()
		for t.Context().Err() == nil {
			ready := []unix.PollFd{{Fd: int32(listener), Events: unix.POLLIN}}
			if _, _ = unix.Poll(ready, 100); ready[0].Revents&unix.POLLIN != 0 {
				fault.answer(listener)
			}
		}
	}()
}

func (fault flockFault) answer(listener uintptr) {
	var call struct { // seccomp_notif
		id      uint64
		pid     uint32
		_, _, _ uint32
		_       uint64
		args    [6]uint64
	}
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, listener, unix.SECCOMP_IOCTL_NOTIF_RECV, uintptr(unsafe.Pointer(&call))); errno != 0 {
		return
	}
	link, err := os.Lstat(fmt.Sprintf("/proc/%d/fd/%d", call.pid, call.args[0])) // whose mode is the descriptor's
	errno, pass := fault(call.args[1]&unix.LOCK_EX != 0, err == nil && link.Mode()&0o200 != 0)
	reply := struct { // seccomp_notif_resp
		id, _ uint64
		errno int32
		flags uint32
	}{id: call.id, errno: -int32(errno)}
	if pass {
		reply.errno, reply.flags = 0, unix.SECCOMP_USER_NOTIF_FLAG_CONTINUE
	}
	_, _, _ = unix.Syscall(unix.SYS_IOCTL, listener, unix.SECCOMP_IOCTL_NOTIF_SEND, uintptr(unsafe.Pointer(&reply)))
}

// changeMachine gives the processes that this goroutine starts from now on another boot ID.
func changeMachine(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "id", dir)
	privateMounts(t)
	const id = "/proc/sys/kernel/random/boot_id"
	must(t, syscall.Mount(filepath.Join(dir, "id"), id, "", syscall.MS_BIND, ""))
	t.Cleanup(func() { must(t, syscall.Unmount(id, 0)) })
}

// A heldRun waits in its second stage, after its first has been cached.
type heldRun struct {
	*exec.Cmd
	t      *testing.T
	dir    string
	resume pipe
}

var (
	intoFolder = []string{"run", "quick.yaml", "--out", "run"}
	collectAll = []string{"gc", "--max-size", "0"}
)

func holdRun(t *testing.T, program string, flags ...string) heldRun {
	dir, started, resume := t.TempDir(), newPipe(t), newPipe(t)
	const config = `
name: job
stages:
  first: {uses: exec, with: {command: [sh, -c, echo 1 >out.txt], outputs: {out: out.txt}}}
  held: {uses: exec, in: {first: first}, with: {command: [sh, -c, '%s >out.txt'], outputs: {out: out.txt}}}`
	write(t, dir, "quick.yaml", fmt.Sprintf(config, "echo quick"))
	write(t, dir, "held.yaml", fmt.Sprintf(config, fmt.Sprintf(`exec 3<%q; echo >%q; read -r line <&3; echo held`, resume.path, started.path)))
	cmd := command(t, dir, program, append([]string{"run", "held.yaml"}, flags...)...)
	cmd.Stderr = new(bytes.Buffer)
	must(t, cmd.Start())
	started.awaitLine()
	h := heldRun{cmd, t, dir, resume}
	h.backdate(".knoxflow-lock", time.Minute) // a new one counts as held for a second
	return h
}

// backdate ages the files whose names end in suffix.
func (h heldRun) backdate(suffix string, by time.Duration) {
	for path := range contentsOf(h.t, h.dir) {
		if strings.HasSuffix(path, suffix) {
			must(h.t, os.Chtimes(filepath.Join(h.dir, path), time.Time{}, time.Now().Add(-by)))
		}
	}
}

func (h heldRun) finish() error {
	_, err := h.resume.writer.WriteString("\n")
	if err = errors.Join(err, h.Wait()); err != nil {
		return fmt.Errorf("%w\n%s", err, h.Stderr)
	}
	return nil
}

// requireRespected has a program try to take the run's folder, and to collect its files.
func (h heldRun) requireRespected(program, refusal string, commands ...[]string) {
	h.t.Helper()
	before := contentsOf(h.t, h.dir)
	if refusal != "" {
		refused(h.t, command(h.t, h.dir, program, intoFolder...), 2, refusal)
	}
	for _, args := range commands {
		run(h.t, h.dir, program, args...)
	}
	before.require(h.t, contentsOf(h.t, h.dir))
}

func TestLocksHoldWhateverFlockDoes(t *testing.T) {
	for name, fault := range flockFaults {
		t.Run(name, func(t *testing.T) {
			fault.inject(t)
			h := holdRun(t, runner, "--out", "run")
			h.requireRespected(runner, fmt.Sprintf("process %d on ", h.Process.Pid), collectAll)
			must(t, h.Process.Kill())
			_ = h.finish()
			run(t, h.dir, runner, intoFolder...) // at once
			run(t, h.dir, runner, collectAll...)
			for path := range contentsOf(t, h.dir) {
				if strings.Contains(path, "lease") || strings.Contains(path, "lock") || strings.Contains(path, "entries") {
					t.Errorf("%s is left", path)
				}
			}
		})
	}
}

func TestGCOnAnotherMachineSparesALiveRun(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	h := holdRun(t, runner)
	flockFaults["GPFS"].inject(t)
	changeMachine(t)
	h.requireRespected(runner, "", collectAll, []string{"gc", "--runs", "--older-than", "1s"}, []string{"gc", "--scratch"})

	// By itself, the run renews its record, and replaces a lease that gc took while it was suspended.
	must(t, h.Process.Signal(syscall.SIGSTOP))
	h.backdate(".holder", time.Hour)
	run(t, h.dir, runner, "gc")
	leases := func() int {
		found, err := filepath.Glob(filepath.Join(h.dir, ".knoxflow/cache/v1/lease/*"))
		must(t, err)
		return len(found)
	}
	if leases() != 0 {
		t.Error("a silent lease was kept")
	}
	must(t, h.Process.Signal(syscall.SIGCONT))
	record := onlyFile(t, h.dir, "runs/job/*/.knoxflow-lock.holder")
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		info, err := os.Stat(record)
		must(t, err)
		if time.Since(info.ModTime()) < time.Minute && leases() == 2 {
			break
		} else if time.Now().After(deadline) {
			t.Fatalf("the record is from %v, and the lease has %d files", info.ModTime(), leases())
		}
	}
	must(t, h.finish())
}

func TestASuspendedRunLeavesTheFolderToItsSuccessor(t *testing.T) {
	h := holdRun(t, runner, "--out", "run")
	flockFaults["GPFS"].inject(t)
	changeMachine(t)
	must(t, h.Process.Signal(syscall.SIGSTOP))
	h.requireRespected(runner, "if it has died, that ends in ", collectAll)
	h.backdate(".holder", time.Hour)
	run(t, h.dir, runner, intoFolder...)
	want := contentsOf(t, filepath.Join(h.dir, "run"))
	must(t, h.Process.Signal(syscall.SIGCONT))
	if err := h.finish(); h.ProcessState.ExitCode() != 1 || !strings.Contains(err.Error(), "this run lost its lock") {
		t.Errorf("got %v", err)
	}
	want.require(t, contentsOf(t, filepath.Join(h.dir, "run")))
}

func TestLocksOfReleases(t *testing.T) {
	for version, commit := range releases {
		released := buildRelease(t, commit).runner
		for name, programs := range map[string][2]string{"holds": {released, runner}, "respects": {runner, released}} {
			t.Run(version+" "+name, func(t *testing.T) {
				h := holdRun(t, programs[0], "--out", "run")
				h.requireRespected(programs[1], "another run is writing to run", collectAll)
				must(t, h.Process.Kill())
				_ = h.finish()
				run(t, h.dir, programs[1], intoFolder...)
				run(t, h.dir, programs[0], intoFolder...)
			})
		}
		t.Run(version+" without flock", func(t *testing.T) {
			flockFaults["ENOLCK"].inject(t)
			h := holdRun(t, released, "--out", "run")
			h.requireRespected(runner, "cannot be tested", collectAll)
			must(t, h.finish())
			run(t, h.dir, runner, intoFolder...)
		})
	}
}
