package regionfile

import (
	"encoding/binary"
	"encoding/hex"
	"math"

	"knoxflow/pointproc/region"
)

// A wkbReader reads well-known binary, in the ISO and the extended form. After a
// fault it gives zeros.
type wkbReader struct {
	rest  []byte
	order binary.ByteOrder
	err   error
}

func (s *shape) addWKB(digits string) error {
	data, err := hex.DecodeString(digits)
	if err != nil {
		return errNoShape
	}
	r := &wkbReader{rest: data}
	r.geometry(s, 0)
	if r.err == nil && len(r.rest) > 0 {
		return errNoShape
	}
	return r.err
}

func (r *wkbReader) take(n int) []byte {
	if r.err == nil && n > len(r.rest) {
		r.err = errNoShape
	}
	if r.err != nil {
		return make([]byte, n)
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

// count reads the number of some items, which must fit in what is left.
func (r *wkbReader) count(itemBytes int) int {
	n := int64(r.order.Uint32(r.take(4)))
	if n*int64(itemBytes) > int64(len(r.rest)) {
		r.err = errNoShape
		return 0
	}
	return int(n)
}

func (r *wkbReader) ring(pointBytes int) region.Ring {
	ring := make(region.Ring, r.count(pointBytes))
	for i := range ring {
		b := r.take(pointBytes)
		ring[i] = region.Point{math.Float64frombits(r.order.Uint64(b)), math.Float64frombits(r.order.Uint64(b[8:]))}
	}
	return ring
}

func (r *wkbReader) geometry(s *shape, depth int) {
	const hasZ, hasM, hasSRID = 1 << 31, 1 << 30, 1 << 29
	const point, line, polygon, collection, multiSurface = 1, 2, 3, 7, 12
	r.order = [2]binary.ByteOrder{binary.BigEndian, binary.LittleEndian}[r.take(1)[0]%2]
	code := r.order.Uint32(r.take(4))
	if code&hasSRID != 0 {
		s.srid = int(r.order.Uint32(r.take(4)))
	}
	iso := code &^ (hasZ | hasM | hasSRID) // 1000 more with Z, 2000 with M, 3000 with both
	pointBytes := 8 * int(2+(iso/1000+1)/2+code/hasZ+code/hasM%2)
	switch kind := iso % 1000; {
	case r.err != nil:
	case iso >= 4000 || kind == 0 || depth > maxNesting:
		r.err = errNoShape
	case kind == point:
		r.take(pointBytes)
		s.others = "points"
	case kind == line:
		r.ring(pointBytes)
		s.others = "lines"
	case kind == polygon:
		var part region.Part
		for n := r.count(4 + pointBytes); n > 0 && r.err == nil; n-- {
			part = append(part, r.ring(pointBytes))
		}
		s.addPart(part)
	case kind <= collection, kind == multiSurface:
		for n := r.count(9); n > 0 && r.err == nil; n-- {
			r.geometry(s, depth+1)
		}
	default:
		r.err = errCurves
	}
}
