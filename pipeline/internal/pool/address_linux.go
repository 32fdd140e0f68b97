package pool

import (
	"fmt"
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// addressLimits returns the resource limits on memory that are set. The Go runtime
// maps over a gigabyte before it has allocated anything, which counts against the first.
func addressLimits() (limits []addressLimit) {
	var size, data, other int64 // in pages
	statm, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(statm), &size, &other, &other, &other, &other, &data) // without /proc they stay 0
	add := func(name string, resource int, pages int64) {
		var l unix.Rlimit
		if unix.Getrlimit(resource, &l) == nil && l.Cur < math.MaxInt64 {
			limits = append(limits, addressLimit{name, int64(l.Cur), pages * int64(os.Getpagesize())})
		}
	}
	add("ulimit -v", unix.RLIMIT_AS, size)
	add("ulimit -d", unix.RLIMIT_DATA, data)
	return limits
}
