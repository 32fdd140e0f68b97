package placeparse

import (
	"fmt"
	"math"
	"regexp"
	"strings"
)

// A Packing is a way to write an angle as one number whose digits run together.
type Packing struct {
	Parts    int // after the degrees: 1 for minutes, 2 for minutes and seconds
	Decimals int // of the last part, written without their point
}

var packingPattern = regexp.MustCompile(`^D{1,3}(?:(MMSS)(s{0,9})|(MM)(m{0,9})|()(d{1,9}))$`)

// ParsePacking reads a pattern such as DDDMMSSsss, DDDMM or DDDdddddd.
func ParsePacking(pattern string) (Packing, error) {
	m := packingPattern.FindStringSubmatch(pattern)
	if m == nil {
		return Packing{}, fmt.Errorf("%q is not a pattern such as DDDMMSS, DDDMMSSsss, DDDMM or DDDdddddd, with a small letter for each decimal that is written without its point", pattern)
	}
	return Packing{len(m[1]+m[3]) / 2, len(m[2] + m[4] + m[6])}, nil
}

func (p Packing) String() string {
	return "DDD" + "MMSS"[:2*p.Parts] + strings.Repeat("dms"[p.Parts:p.Parts+1], p.Decimals)
}

// Degrees unpacks v, and reports whether its minutes and seconds are below 60.
func (p Packing) Degrees(v float64) (float64, bool) {
	scale := math.Pow10(p.Decimals)
	rest, fraction, ok := math.Abs(v), 0.0, true
	for range p.Parts {
		part := math.Mod(rest, 100*scale)
		ok = ok && part < 60*scale
		fraction = (fraction + part/scale) / 60
		rest, scale = math.Round((rest-part)/(100*scale)), 1
	}
	return math.Copysign(rest/scale+fraction, v), ok
}
