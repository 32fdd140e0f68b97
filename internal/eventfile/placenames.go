package eventfile

import (
	"fmt"
	"slices"
	"strings"
)

// The words by which coordinate columns are known.
var (
	longitudeWords = []string{"longitude", "lon", "long", "lng", "longitud"}
	latitudeWords  = []string{"latitude", "lat", "latitud"}
	eastWords      = []string{"x", "easting", "xcoord"}
	northWords     = []string{"y", "northing", "ycoord"}
)

// A columnPair is two columns whose names differ only in the word for the
// axis, such as pickup_lon and pickup_lat.
type columnPair struct {
	x, y  string
	plain bool // the names have no other word
}

func columnPairs(header, xWords, yWords []string) []columnPair {
	const most = 50 // more than enough to show that the choice is ambiguous
	ys := map[string][]string{}
	for _, y := range header {
		if rest, ok := without(y, yWords); ok {
			ys[rest] = append(ys[rest], y)
		}
	}
	var pairs []columnPair
	for _, x := range header {
		rest, ok := without(x, xWords)
		if !ok {
			continue
		}
		for _, y := range ys[rest] {
			if x != y && len(pairs) < most {
				pairs = append(pairs, columnPair{x, y, rest == ""})
			}
		}
	}
	return pairs
}

// findPlace completes the names of the coordinate columns; x and y are as the
// header spells them, or "". Longitude and latitude are preferred unless planar
// coordinates are asked for, and a plain pair is preferred to qualified ones.
func findPlace(header []string, x, y string, planar bool) (columnPair, error) {
	if x != "" && y != "" {
		return columnPair{x: x, y: y}, nil
	}
	key := "x"
	if x != "" {
		key = "y"
	}
	tiers := [][]columnPair{columnPairs(header, longitudeWords, latitudeWords), columnPairs(header, eastWords, northWords)}
	if planar {
		slices.Reverse(tiers)
	}
	for _, pairs := range tiers {
		pairs = slices.DeleteFunc(pairs, func(p columnPair) bool { return x != "" && p.x != x || y != "" && p.y != y })
		if plain := slices.DeleteFunc(slices.Clone(pairs), func(p columnPair) bool { return !p.plain }); len(plain) == 1 {
			return plain[0], nil
		}
		if len(pairs) == 1 {
			return pairs[0], nil
		}
		if len(pairs) > 1 {
			var choices []string
			for _, p := range pairs {
				choices = append(choices, fmt.Sprintf("%q and %q", p.x, p.y))
			}
			return columnPair{}, optionErrorf(key, "the place could be in %s; choose with x and y", strings.Join(choices, ", or in "))
		}
	}
	if x != "" || y != "" {
		return columnPair{}, optionErrorf(key, "no column obviously goes with %q; set %s (the columns are %s)", x+y, key, list(header))
	}
	return columnPair{}, optionErrorf(key, "no coordinate columns were found; name them with x and y (the columns are %s)", list(header))
}
