package pool

import (
	"cmp"
	"context"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Memory returns the bytes that this process and its children may use together:
// the machine's, or less under a cgroup's limit. If unknown, it is unbounded.
func Memory() int64 {
	return min(cmp.Or(physicalMemory(), math.MaxInt64), cgroupMemory(os.DirFS("/")))
}

// cgroupMemory returns the lowest limit from this process's group up to the root,
// which in a container is the container's own group.
func cgroupMemory(root fs.FS) int64 {
	least := int64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // only Linux has it
	for line := range strings.Lines(string(groups)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(line, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if slices.Contains(strings.Split(controllers, ","), "memory") { // version 1
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for group = path.Join("/", group); ; group = path.Dir(group) {
			text, _ := fs.ReadFile(root, path.Join(mount, group, file))
			if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && limit > 0 {
				least = min(least, limit)
			}
			if group == "/" {
				break
			}
		}
	}
	return least
}

// GPUs names the devices that this process may use: those in CUDA_VISIBLE_DEVICES
// if that is set, and otherwise all that nvidia-smi lists.
func GPUs(ctx context.Context) (names []string) {
	if list, set := os.LookupEnv("CUDA_VISIBLE_DEVICES"); set {
		for name := range strings.SplitSeq(list, ",") {
			name = strings.TrimSpace(name)
			_, err := strconv.ParseUint(name, 10, 16)
			if err != nil && !strings.HasPrefix(name, "GPU-") && !strings.HasPrefix(name, "MIG-") {
				break // as CUDA does, at -1 for one
			}
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		return names
	}
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	out, _ := exec.CommandContext(ctx, "nvidia-smi", "-L").Output() // without it there are none
	for line := range strings.Lines(string(out)) {
		if strings.HasPrefix(line, "GPU ") {
			names = append(names, strconv.Itoa(len(names)))
		}
	}
	return names
}
