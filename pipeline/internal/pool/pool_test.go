package pool

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestAPoolIsNeverOverdrawnNorIdle(t *testing.T) {
	size, rng := Amount{8, 100, 4, 0}, rand.New(rand.NewPCG(1, 2))
	p := New(size)
	var claims []*Claim
	for range 2000 {
		if i := rng.IntN(12); i < len(claims) {
			claims[i].Release()
			claims = slices.Delete(claims, i, i+1)
		} else {
			claims = append(claims, p.Claim(Amount{1 + rng.IntN(4), rng.Int64N(70), rng.IntN(3), 0}))
		}
		free, owned := size, map[int]bool{}
		for _, c := range claims {
			if s := c.Share(); c.Granted() {
				free = Amount{free.CPUs - s.CPUs, free.Memory - s.Memory, free.GPUs - s.GPUs, 0}
				for _, device := range s.Devices {
					owned[device] = true
				}
			}
		}
		if !(Amount{}).Within(free) || len(owned) != size.GPUs-free.GPUs {
			t.Fatalf("%v is free, and the devices %v are owned", free, owned)
		}
		if slices.ContainsFunc(claims, func(c *Claim) bool { return !c.Granted() && c.Share().Within(free) }) {
			t.Fatalf("a claim waits though %v is free", free)
		}
	}
}

func TestCgroupMemory(t *testing.T) {
	for _, c := range []struct {
		groups string
		files  map[string]string
		want   int64
	}{
		{"0::/a/b\n", map[string]string{"a/b/memory.max": "max\n", "a/memory.max": "700\n", "memory.max": "900\n"}, 700},
		{"0::/\n", map[string]string{"memory.max": "max\n"}, math.MaxInt64},
		{"5:cpu:/x\n4:memory:/docker/1\n", map[string]string{"memory/memory.limit_in_bytes": "500\n", "x/memory.max": "1"}, 500},
		{"", nil, math.MaxInt64},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}}
		for name, text := range c.files {
			root["sys/fs/cgroup/"+name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupMemory(root); got != c.want {
			t.Errorf("%q: got %d, want %d", c.groups, got, c.want)
		}
	}
}

func TestVisibleDevices(t *testing.T) {
	for list, want := range map[string]string{"": "", "-1": "", "3, 1,3": "3 1", "0,2,-1,1": "0 2", "GPU-8f,MIG-1": "GPU-8f MIG-1"} {
		t.Setenv("CUDA_VISIBLE_DEVICES", list)
		if got := strings.Join(GPUs(t.Context()), " "); got != want {
			t.Errorf("%q: got %q, want %q", list, got, want)
		}
	}
}
