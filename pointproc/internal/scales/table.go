package scales

import "math"

const (
	slots     = 4096
	slotShift = 46 // leaves the exponent and six bits, so 64 slots an octave

	// unsure marks a slot that an edge runs through. It is above every bin.
	unsure = 0xFF
)

// A table bins numbers that are not negative by their leading bits.
type table struct {
	base int64
	bin  [slots]uint8
}

// newTable takes the least and the greatest value at which each edge may lie. A
// number's bin is how many edges it has passed.
func newTable(least, greatest []float64) *table {
	t := &table{base: max(0, int64(math.Float64bits(greatest[len(greatest)-1])>>slotShift)-(slots-2))}
	for slot := range t.bin {
		low, high := t.lowest(slot), t.lowest(slot+1)
		for k := range least {
			if greatest[k] < low {
				t.bin[slot]++
			} else if least[k] <= high {
				t.bin[slot] = unsure
				break
			}
		}
	}
	return t
}

// lowest returns the least number in a slot. The end slots take all beyond them.
func (t *table) lowest(slot int) float64 {
	if slot == 0 {
		return 0
	}
	bits := uint64(t.base+int64(slot)) << slotShift
	if slot == slots || bits > math.Float64bits(math.MaxFloat64) {
		return math.Inf(1)
	}
	return math.Float64frombits(bits)
}

// lookUp returns the bin of |v|, or unsure.
func (t *table) lookUp(v float64) uint8 {
	slot := int64(math.Float64bits(v)<<1>>(slotShift+1)) - t.base
	slot &^= slot >> 63              // at least 0
	slot |= (slots - 1 - slot) >> 63 // all ones past the end
	return t.bin[slot&(slots-1)]
}
