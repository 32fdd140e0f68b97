package pool

import (
	"math"
	"testing"
)

func TestTheTightestBoundCounts(t *testing.T) {
	const gb, none = 1e9, math.MaxInt64
	for _, c := range []struct {
		physical, cgroup int64
		limits           []addressLimit
		bound            string
		left             int64 // by that bound
	}{
		{16 * gb, none, nil, "the machine's memory", 16 * gb},
		{16 * gb, 2 * gb, []addressLimit{{"ulimit -v", 8 * gb, gb}}, "the limit of its container or job", 2 * gb},
		{16 * gb, 3 * gb, []addressLimit{{"ulimit -v", 4 * gb, 2 * gb}, {"ulimit -d", 3 * gb, 0}}, "ulimit -v", 2 * gb},
	} {
		if h := tightest(c.physical, c.cgroup, c.limits); h.Bound != c.bound || h.Room >= c.left || h.Room < c.left/3*2 {
			t.Errorf("got %v, want most of the %d bytes that %s leaves", h, c.left, c.bound)
		}
	}
}
