package lock

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"sync"
	"syscall"
)

// boot tells apart machines that have one name, and is the same in their containers.
var boot = sync.OnceValue(func() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return strings.TrimSpace(string(id))
})

// lockScope is the same for two processes whose locks on a file are sure to meet.
func lockScope(info fs.FileInfo) string {
	s, ok := info.Sys().(*syscall.Stat_t)
	if !ok || boot() == "" {
		return ""
	}
	return fmt.Sprint(boot(), " ", s.Dev, " ", s.Ino)
}

// processScope is the same for processes that see each other's IDs and start times.
var processScope = sync.OnceValue(func() string {
	self, _ := os.Readlink("/proc/self")
	ids, err := os.Readlink("/proc/self/ns/pid")
	if err != nil || boot() == "" || self != strconv.Itoa(os.Getpid()) {
		return ""
	}
	clock, _ := os.Readlink("/proc/self/ns/time")
	return boot() + " " + ids + clock
})

// processStart tells a process from others that had its ID. It is "" if that is hidden.
func processStart(pid int) (start string, exists bool) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:])) // from the third, its state
	if err != nil || len(fields) < 20 {
		return "", !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH)
	}
	return fields[19], fields[0] != "Z"
}
