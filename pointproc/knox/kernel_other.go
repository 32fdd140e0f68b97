//go:build !amd64

package knox

func fastestKernel() kernel { return countGo }
