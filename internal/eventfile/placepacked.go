package eventfile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/placeparse"
)

// statePacking applies Options.AngleFormat.
func (p *placeColumns) statePacking(o Options) error {
	if o.AngleFormat == "" {
		return nil
	}
	packing, err := placeparse.ParsePacking(o.AngleFormat)
	switch {
	case err != nil:
		return optionErrorf("angle_format", "angle_format %w", err)
	case o.Coordinates == "planar" || p.names.x == p.names.y:
		return optionErrorf("angle_format", "angle_format is for a column of longitudes and one of latitudes, not for planar coordinates or a column of points; remove it")
	}
	p.packing = &packing
	return nil
}

// unpack returns the degrees of a packed angle. A code for an unknown place,
// which is 0 or all nines, is left for the caller to recognise.
func (p *placeColumns) unpack(v float64) (float64, error) {
	angle, ok := p.packing.Degrees(v)
	switch {
	case v == -1, offGlobeCode(v, -180, 360) && (!ok || math.Abs(angle) > 90):
		return v, nil
	case !ok:
		return 0, fmt.Errorf("not an angle in the form %s, since its minutes or seconds pass 59", p.packing)
	}
	return angle, nil
}

// findPacking looks for packed minutes and seconds in longitudes and latitudes
// that are off the globe. Degrees without their decimal point look the same, but
// for the digits 60 to 99; so it asks, unless those are absent from many values.
func (p *placeColumns) findPacking() (found bool, err error) {
	s := &p.seen
	if p.packing != nil || p.single() || !s.most(s.places-s.asLonLat) || s.most(s.asLatLon) {
		return false, nil
	}
	packings := []placeparse.Packing{{Parts: 1}}
	for decimals := range 5 {
		packings = append(packings, placeparse.Packing{Parts: 2, Decimals: decimals})
	}
	packings = those(packings, s.fits)
	if len(packings) == 0 {
		return false, nil
	}
	if first := packings[0]; len(packings) == 1 && s.rulesOutDecimals(first) {
		p.packing = &first
		p.notes = append(p.notes, fmt.Sprintf("%s were read as packed degrees, minutes and seconds; to confirm it, set angle_format: %s", p.names, first))
		return true, nil
	}
	var choices []string
	for _, packing := range packings {
		x, _ := packing.Degrees(s.x[0])
		y, _ := packing.Degrees(s.y[0])
		choices = append(choices, fmt.Sprintf("angle_format: %s (which makes the first place %.6f, %.6f)", packing, x, y))
	}
	return false, optionErrorf("angle_format", "places in %s, such as %s, look like degrees, minutes and seconds run together; if they are, set %s. For degrees without their decimal point, write a d for each decimal, as in DDDdddddd; for projected coordinates, set coordinates: planar",
		p.names, s.example, strings.Join(choices, " or "))
}

// fits reports whether nearly all places unpack to the globe, over a degree from its origin.
func (s *placeSurvey) fits(packing placeparse.Packing) bool {
	n := 0
	for i := range s.x {
		x, okX := packing.Degrees(s.x[i])
		y, okY := packing.Degrees(s.y[i])
		countIf(&n, okX && okY && onGlobe(x, y) && math.Hypot(x, y) > 1)
	}
	return 100*n >= 98*len(s.x)
}

// rulesOutDecimals reports whether seconds take 30 values, within five minutes or
// more. Decimals would all stay below 60 with a chance under one in a million.
func (s *placeSurvey) rulesOutDecimals(packing placeparse.Packing) bool {
	minutes, seconds := map[float64]bool{}, map[float64]bool{}
	for _, v := range slices.Concat(s.x, s.y) {
		digits := math.Floor(math.Abs(v) / math.Pow10(packing.Decimals))
		minutes[math.Floor(digits/100)], seconds[math.Mod(digits, 100)] = true, true
	}
	return packing.Parts == 2 && len(seconds) >= 30 && len(minutes) >= 5
}
