package process

import (
	"context"
	"fmt"
	"os/exec"
	"runtime"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Close does nothing: a job object needs no supervisor.
func Close() {}

func runSupervised(context.Context, *exec.Cmd, string, string) (bool, error) { return false, nil }

// A group is a job object. Windows kills its members when its handle is closed,
// as it is however this program ends.
type group windows.Handle

// startGroup starts the program suspended, so that it has no child before it is in the job.
func startGroup(cmd *exec.Cmd) (group, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return 0, fmt.Errorf("cannot make a job object: %w", err)
	}
	g := group(job)
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP | windows.CREATE_SUSPENDED}
	if err := cmd.Start(); err != nil {
		g.end()
		return 0, err
	}
	_ = g.admit(uint32(cmd.Process.Pid)) // a job that we are in may forbid it; the program still runs
	if err := resume(uint32(cmd.Process.Pid)); err != nil {
		_, _ = cmd.Process.Kill(), cmd.Wait()
		g.end()
		return 0, fmt.Errorf("cannot resume %s: %w", cmd.Path, err)
	}
	return g, nil
}

func (g group) admit(pid uint32) error {
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	var pinner runtime.Pinner // the address passes as an integer
	pinner.Pin(&limits)
	defer pinner.Unpin()
	_, err := windows.SetInformationJobObject(windows.Handle(g), windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err != nil {
		return err
	}
	process, err := windows.OpenProcess(windows.PROCESS_SET_QUOTA|windows.PROCESS_TERMINATE, false, pid)
	if err != nil {
		return err
	}
	defer func() { _ = windows.CloseHandle(process) }()
	return windows.AssignProcessToJobObject(windows.Handle(g), process)
}

// resume looks for the threads of a suspended process, since os/exec keeps no handle to them.
func resume(pid uint32) error {
	snapshot, err := windows.CreateToolhelp32Snapshot(windows.TH32CS_SNAPTHREAD, 0)
	if err != nil {
		return err
	}
	defer func() { _ = windows.CloseHandle(snapshot) }()
	entry, resumed := windows.ThreadEntry32{Size: uint32(unsafe.Sizeof(windows.ThreadEntry32{}))}, false
	for err = windows.Thread32First(snapshot, &entry); err == nil; err = windows.Thread32Next(snapshot, &entry) {
		if entry.OwnerProcessID != pid {
			continue
		}
		thread, err := windows.OpenThread(windows.THREAD_SUSPEND_RESUME, false, entry.ThreadID)
		if err != nil {
			return err
		}
		_, err = windows.ResumeThread(thread)
		_ = windows.CloseHandle(thread)
		if err != nil {
			return err
		}
		resumed = true
	}
	if resumed {
		return nil
	}
	return err
}

func (g group) terminate() { _ = windows.TerminateJobObject(windows.Handle(g), 1) }
func (g group) end()       { _ = windows.CloseHandle(windows.Handle(g)) }
