//go:build !linux && !darwin && !windows

package disk

func freeBytes(string) (free, total uint64, known bool) { return 0, 0, false }
