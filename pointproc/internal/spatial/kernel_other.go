//go:build !amd64

package spatial

func fastestKernel(*tree) kernel { return siftGo }
