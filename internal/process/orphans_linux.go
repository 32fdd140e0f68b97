package process

import (
	"os"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// ownGroup also has the program killed if its parent is.
func ownGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// executable names the running program even if its file has been replaced.
func executable() (string, error) { return "/proc/self/exe", nil }

// adoptOrphans makes this process the parent of each descendant that loses its own.
func adoptOrphans() error { return unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) }

// killOrphans kills the children of this process, whose own children then take
// their place. It signals only IDs that an unreaped child holds, which cannot have
// been reused.
func killOrphans(g group) {
	if hasChild(-int(g)) {
		g.end()
	}
	if !hasChild(-1) {
		return
	}
	entries, _ := os.ReadDir("/proc") // the caller tries again
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil && hasChild(pid) {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
}
