//go:build !linux && !darwin && !windows

package pool

func physicalMemory() int64 { return 0 }
