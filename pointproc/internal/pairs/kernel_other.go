//go:build !amd64

package pairs

// Fastest returns the fastest kernel that this processor can run.
func Fastest() Kernel { return Portable() }
