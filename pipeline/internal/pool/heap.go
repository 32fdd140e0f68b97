package pool

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"

	"github.com/dustin/go-humanize"
)

// Override names the environment variable that stands in for the measured memory.
const Override = "KNOXFLOW_MEMORY"

const (
	// program is what the process takes besides its heap: code, stacks and the runtime.
	program = 48 << 20

	// idleHeap is the heap of a run whose stages hold nothing.
	idleHeap = 32 << 20
)

// A Heap is the memory that the stages inside this process may hold together.
type Heap struct {
	Room  int64  // bytes
	Bound string // what sets it, in words
}

// MeasureHeap returns the tightest of the bounds on this process.
func MeasureHeap() (Heap, error) {
	if text := os.Getenv(Override); text != "" {
		n, err := humanize.ParseBytes(text)
		if err != nil || n < 1e6 || n > 1<<50 {
			return Heap{}, fmt.Errorf("%s is %q; give a size from 1MB to 1024TiB, such as 4GiB, or unset it", Override, text)
		}
		return Heap{int64(n), Override}, nil
	}
	return measured(), nil
}

var measured = sync.OnceValue(func() Heap {
	return tightest(cmp.Or(physicalMemory(), math.MaxInt64), cgroupMemory(os.DirFS("/")), addressLimits())
})

// An addressLimit bounds what the process may map, whether it touches it or not.
type addressLimit struct {
	name          string
	limit, mapped int64
}

func tightest(physical, cgroup int64, limits []addressLimit) Heap {
	// A tenth is left for garbage, without which the collector would never rest.
	h := Heap{(min(physical, cgroup) - program - idleHeap) / 10 * 9, "the machine's memory"}
	if cgroup < physical {
		h.Bound = "the limit of its container or job"
	}
	for _, l := range limits {
		// Go never unmaps its heap, and cannot move a slice to close a gap. It maps
		// 64 MiB at a time, and a thread that is started later may take as much.
		if room := (l.limit - l.mapped - 128<<20) / 4 * 3; room < h.Room {
			h = Heap{room, l.name}
		}
	}
	h.Room = max(h.Room, 16<<20) // the heap that is mapped already has that much
	return h
}

// Govern has the garbage collector keep the heap within its room, until restore
// is called. A limit that is set already, as by GOMEMLIMIT, stays.
func (h Heap) Govern() (restore func()) {
	if debug.SetMemoryLimit(-1) != math.MaxInt64 {
		return func() {}
	}
	debug.SetMemoryLimit(h.Room + h.Room/20 + idleHeap)
	return func() { debug.SetMemoryLimit(math.MaxInt64) }
}

// Exceeded reports whether what the process holds has outgrown the room.
func (h Heap) Exceeded() bool {
	over := func() bool {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		return live[0].Value.Uint64() > uint64(h.Room+idleHeap)
	}
	if !over() {
		return false
	}
	runtime.GC() // the figure may be from before another stage ended
	return over()
}
