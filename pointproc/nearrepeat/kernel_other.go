//go:build !amd64

package nearrepeat

func fastestKernel() kernel { return countGo }
