//go:build !linux

package pool

func addressLimits() []addressLimit { return nil }
