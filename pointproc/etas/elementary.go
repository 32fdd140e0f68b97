package etas

import "math"

// The logarithm and the exponential are most of the work, so they are read from tables.
// Both are within 1e-13, and about three times as fast as package math's.

const tableSize = 1 << 10

var logs, powers = func() (logs [tableSize]struct{ inverse, log float64 }, powers [tableSize]uint64) {
	for i := range tableSize {
		middle := 1 + (float64(i)+0.5)/tableSize
		logs[i].inverse, logs[i].log = 1/middle, math.Log(middle)
		powers[i] = math.Float64bits(math.Exp2(float64(i)/tableSize)) - uint64(i)<<42
	}
	return logs, powers
}()

// quickLog takes a positive normal number.
func quickLog(x float64) float64 {
	bits := math.Float64bits(x)
	entry := &logs[bits>>42%tableSize]
	r := math.Float64frombits(bits&(1<<52-1)|1023<<52)*entry.inverse - 1
	return float64(int(bits>>52)-1023)*math.Ln2 + entry.log + r*(1+r*(r*(1.0/3)-0.5))
}

// quickExp takes a number below 700.
func quickExp(x float64) float64 {
	if x < -600 {
		return 0
	}
	const shift = 3 << 51 // adding it rounds to a whole number, which is left in the low bits
	whole := x*(tableSize/math.Ln2) + shift
	bits, r := math.Float64bits(whole), x-(whole-shift)*(math.Ln2/tableSize)
	return math.Float64frombits(powers[bits%tableSize]+bits<<42) * (1 + r*(1+r*(0.5+r*(1.0/6))))
}
