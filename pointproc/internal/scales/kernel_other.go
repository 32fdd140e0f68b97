//go:build !amd64

package scales

// available returns the kernels that this processor can run, slowest first.
func available() []kernel { return []kernel{portable()} }
