//go:build !amd64

package pairs

// available returns the kernels that this processor can run, slowest first.
func available() []Kernel { return []Kernel{Portable()} }
