package eventfile

import (
	"fmt"
	"slices"
	"strings"
)

// The words by which coordinate columns are known.
//
//nolint:misspell // other languages
var (
	longitudeWords = strings.Fields(`longitude lon long lng longitud longitudine längengrad laengengrad langengrad länge laenge
		lengtegraad lengdegrad længdegrad pituusaste długość dlugosc délka boylam bujur долгота довгота 经度 經度 経度 경도`)
	latitudeWords = strings.Fields(`latitude lat latitud latitudine breitengrad breite
		breedtegraad breddegrad leveysaste szerokość szerokosc šířka enlem lintang широта 纬度 緯度 위도`)
	eastWords  = strings.Fields("x easting eastings east este leste rechtswert ostwert xcoord xcoordinate coordx xkoord")
	northWords = strings.Fields("y northing northings north norte hochwert nordwert ycoord ycoordinate coordy ykoord")

	// These also mean length and width, so alone they do not show degrees.
	sizeWords = strings.Fields("länge laenge długość dlugosc délka")
	// These add nothing to a word for an axis, as in "Latitude (°N)" or Y_LAT.
	idleWords = strings.Fields("x y e n deg degrees dd decimal wgs 84")

	unitWords = map[string]string{
		"m": "m", "metres": "m", "meters": "m", "km": "km", "ft": "ft", "feet": "ft", "mi": "mi", "miles": "mi",
	}
)

// namedForDegrees reports whether a name is longitude or latitude and no more.
func namedForDegrees(name string) bool {
	lonRest, lon := lonLatWords.x(name)
	latRest, lat := lonLatWords.y(name)
	return (lon && lonRest == "" || lat && latRest == "") && !hasWord(name, []string{"länge", "laenge", "breite", "długość", "dlugosc", "szerokość", "szerokosc", "délka", "šířka"})
}

// hemisphereColumn returns a column that may give the sign of the coordinates,
// in its cells (E/W, lon_dir) or in its name (Longitude (W)), or "".
func hemisphereColumn(header []string, pair columnPair) string {
	switch {
	case pair.x == pair.y:
		return ""
	case hasWord(pair.x, []string{"w", "west"}):
		return pair.x
	case hasWord(pair.y, []string{"s", "south"}):
		return pair.y
	}
	for _, name := range header {
		ofAxis := hasWord(name, longitudeWords) || hasWord(name, latitudeWords)
		if joined := strings.Join(nameWords(name), ""); joined == "ew" || joined == "eastwest" ||
			ofAxis && hasWord(name, []string{"ew", "ns", "dir", "hem", "hemisphere"}) && name != pair.x && name != pair.y {
			return name
		}
	}
	return ""
}

// An axisName recognises the name of a column of one axis, and returns what the
// name says besides.
type axisName func(name string) (rest string, ok bool)

func byWord(usual, idle []string) axisName {
	return func(name string) (string, bool) {
		rest, ok := without(name, usual)
		others := slices.DeleteFunc(strings.Fields(rest), func(w string) bool { return slices.Contains(idle, w) })
		return strings.Join(others, " "), ok
	}
}

// byEnd knows names whose words run together, such as INTPTLAT or latdd.
func byEnd(ends ...string) axisName {
	return func(name string) (string, bool) {
		name = strings.Join(nameWords(name), "")
		for _, end := range ends {
			if rest, ok := strings.CutSuffix(name, end); ok {
				return strings.Trim(rest, "xy"), true
			}
			if rest, ok := strings.CutPrefix(name, end); ok {
				return rest, true
			}
		}
		return "", false
	}
}

// A naming is a way to name two coordinate columns.
type naming struct{ x, y axisName }

var (
	lonLatWords  = naming{byWord(longitudeWords, idleWords), byWord(latitudeWords, idleWords)}
	lonLatJoined = naming{byEnd("longitude", "long", "lon", "lng"), byEnd("latitude", "lat")}
	planeWords   = naming{byWord(eastWords, nil), byWord(northWords, nil)}
)

// A columnPair is two columns whose names differ only in the word for the
// axis, such as pickup_lon and pickup_lat; or one column, twice, of points.
type columnPair struct {
	x, y  string
	plain bool // the names have no other word
}

func (p columnPair) String() string {
	if p.x == p.y {
		return fmt.Sprintf("%q", p.x)
	}
	return fmt.Sprintf("%q and %q", p.x, p.y)
}

// lonLat reports whether the names say longitude and latitude, in that order.
func (p columnPair) lonLat() bool {
	if hasWord(p.x, sizeWords) && len(nameWords(p.x)) == 1 {
		return false
	}
	return hasWord(p.x, longitudeWords) && hasWord(p.y, latitudeWords) || len(lonLatJoined.pairs([]string{p.x, p.y}, p.x, p.y)) > 0
}

// unit returns the unit in which both names end, as x_m and y_m do, or "".
func (p columnPair) unit() string {
	x, y := nameWords(p.x), nameWords(p.y)
	if p.x == p.y || len(x) < 2 || len(y) < 2 || x[len(x)-1] != y[len(y)-1] {
		return ""
	}
	return unitWords[x[len(x)-1]]
}

// pairs lists the pairs in the header that agree with x and y, where those are
// not "". If just one of them is plain, it lists only that.
func (n naming) pairs(header []string, x, y string) []columnPair {
	const most = 50 // more than enough to show that the choice is ambiguous
	ys := map[string][]string{}
	for _, name := range header {
		if rest, ok := n.y(name); ok && (y == "" || name == y) && len(ys[rest]) < most {
			ys[rest] = append(ys[rest], name)
		}
	}
	var pairs []columnPair
	for _, name := range header {
		rest, ok := n.x(name)
		if !ok || x != "" && name != x {
			continue
		}
		for _, other := range ys[rest] {
			if name != other && len(pairs) < most {
				pairs = append(pairs, columnPair{name, other, rest == ""})
			}
		}
	}
	if plain := slices.DeleteFunc(slices.Clone(pairs), func(p columnPair) bool { return !p.plain }); len(plain) == 1 {
		return plain
	}
	return pairs
}

// pairsByName lists the pairs of the best naming that has any. Longitude and
// latitude come first, unless planar coordinates are asked for.
func pairsByName(header []string, x, y string, planar bool) []columnPair {
	namings := []naming{lonLatWords, lonLatJoined, planeWords}
	if planar {
		namings = []naming{planeWords, lonLatWords, lonLatJoined}
	}
	var sizes []columnPair // perhaps a length and a width: the last resort
	for _, n := range namings {
		pairs := n.pairs(header, x, y)
		if len(pairs) == 1 && hasWord(pairs[0].x, sizeWords) && !pairs[0].lonLat() {
			sizes = pairs
		} else if len(pairs) > 0 {
			return pairs
		}
	}
	return sizes
}
