//go:build !amd64

package mantel

func kernels() []kernel { return []kernel{portable} }
