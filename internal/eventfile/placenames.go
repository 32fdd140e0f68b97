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
		lengtegraad lengdegrad længdegrad pituusaste długość dlugosc délka boylam bujur долгота довгота 经度 經度 経度 경도
		東経 东经 東經 hosszúság ilguma μήκος الطول ลองจิจูด`)
	latitudeWords = strings.Fields(`latitude lat latitud latitudine breitengrad breite
		breedtegraad breddegrad leveysaste szerokość szerokosc šířka enlem lintang широта 纬度 緯度 위도
		北緯 北纬 szélesség platuma πλάτος العرض ละติจูด`)
	eastWords  = strings.Fields("x easting eastings east este leste rechtswert ostwert xcoord xcoordinate coordx xkoord")
	northWords = strings.Fields("y northing northings north norte hochwert nordwert ycoord ycoordinate coordy ykoord")

	// These also mean length and width, so alone they do not show degrees.
	sizeWords = strings.Fields("länge laenge długość dlugosc délka hosszúság μήκος الطول")
	// These add nothing to a word for an axis, as in "Latitude (°N)" or Y_LAT.
	idleWords = strings.Fields("x y e n deg degrees dd decimal wgs 84")

	// Of the two ends of a track, the first is the event's place.
	startWords = strings.Fields("s b start starting begin beginning beg from origin initial pickup inicio inicial début debut anfang 起点 始点")
	endWords   = strings.Fields("e end ending stop to dest destination final dropoff fin fim ende 终点 終点")

	unitWords = map[string]string{
		"m": "m", "metres": "m", "meters": "m", "km": "km", "ft": "ft", "feet": "ft", "mi": "mi", "miles": "mi",
	}
)

// namedForDegrees reports whether a name is longitude or latitude and no more.
func namedForDegrees(name string) bool {
	stems := slices.Concat(lonLatWords.stems(name, longitudeWords), lonLatWords.stems(name, latitudeWords))
	widths := []string{"breite", "szerokość", "szerokosc", "šířka", "szélesség", "πλάτος", "العرض"}
	return slices.Contains(stems, "") && !hasWord(name, sizeWords) && !hasWord(name, widths)
}

// hemisphereColumn returns a column that may give the sign of the coordinates,
// in its cells (E/W, lon_dir) or in its name (Longitude (W)), or "".
func hemisphereColumn(header []string, pair columnPair) string {
	switch {
	case pair.x == pair.y, hasWord(pair.x, []string{"s"}) && hasWord(pair.y, []string{"s"}):
		return ""
	case hasWord(pair.x, []string{"w", "west", "西経", "西经"}):
		return pair.x
	case hasWord(pair.y, []string{"s", "south", "南緯", "南纬"}):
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

// A naming is a way to name two coordinate columns: each has a word for its
// axis, and what is left of the two names, the stem, is the same.
type naming struct {
	x, y, idle []string
	joined     bool // the word may be part of a longer one, as in slat or 発生地緯度
}

var (
	lonLatWords  = naming{longitudeWords, latitudeWords, idleWords, false}
	lonLatJoined = naming{longitudeWords, latitudeWords, idleWords, true}
	planeWords   = naming{eastWords, northWords, nil, false}
	// These fit so many names, such as max and may, that the values must agree.
	planeLetters = []naming{
		{eastWords, northWords, nil, true},
		{strings.Fields("e ost öst øst oost est"), strings.Fields("n nord noord"), nil, true},
	}
)

// stems lists what is left of a name, for each way to take a word for an axis out of it.
func (n naming) stems(name string, axis []string) (stems []string) {
	all := nameWords(name)
	add := func(words ...[]string) {
		rest := slices.DeleteFunc(slices.Concat(words...), func(w string) bool {
			return w == "" || slices.Contains(n.idle, w) || slices.Contains(axis, w)
		})
		stems = append(stems, strings.Join(rest, " "))
	}
	for i, word := range all {
		if slices.Contains(axis, word) {
			add(all)
			return stems[len(stems)-1:]
		}
		for _, part := range axis {
			before, after, found := strings.Cut(word, part)
			if rest, last := strings.CutSuffix(word, part); last {
				before, after = rest, ""
			}
			if n.joined && found && (len(part) > 1 || before == "" || after == "") {
				add(all[:i], []string{before, after}, all[i+1:])
			}
		}
	}
	return stems
}

// A columnPair is two columns of coordinates; or one column, twice, of points.
type columnPair struct {
	x, y    string
	stem    string // what both names say besides the axis
	degrees bool   // by the values, though the names do not say so
	note    string // a warning about the choice
}

func (p columnPair) String() string {
	if p.x == p.y {
		return quoted(p.x)
	}
	return quoted(p.x) + " and " + quoted(p.y)
}

// setting words the keys that choose the pair.
func (p columnPair) setting() string { return fmt.Sprintf("x: %s, y: %s", quoted(p.x), quoted(p.y)) }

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

// pairs lists the pairs in the header that agree with x and y, where those are not "".
func (n naming) pairs(header []string, x, y string) (pairs []columnPair) {
	const most = 50 // more than enough to show that the choice is ambiguous
	ys := map[string][]string{}
	for _, name := range header {
		for _, stem := range n.stems(name, n.y) {
			if (y == "" || name == y) && len(ys[stem]) < most {
				ys[stem] = append(ys[stem], name)
			}
		}
	}
	for _, name := range header {
		for _, stem := range n.stems(name, n.x) {
			for _, other := range ys[stem] {
				pair := columnPair{x: name, y: other, stem: stem}
				if stem == "" && bothHave(pair, "e") { // not east, but the end
					pair.stem = "e"
				}
				known := slices.ContainsFunc(pairs, func(p columnPair) bool { return p.x == name && p.y == other })
				if (x == "" || name == x) && name != other && !known && len(pairs) < most {
					pairs = append(pairs, pair)
				}
			}
		}
	}
	return pairs
}

// looselyNamed reports whether a name has a word for an axis, or one that starts
// as the usual misspellings do.
func looselyNamed(name string, axis []string, starts ...string) bool {
	return slices.ContainsFunc(nameWords(name), func(word string) bool {
		return slices.Contains(axis, word) || slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(word, start) })
	})
}

// bothHave reports whether both names have a letter as a word, or as their first.
func bothHave(p columnPair, letter string) bool {
	has := func(name string) bool {
		return hasWord(name, []string{letter}) || strings.HasPrefix(strings.ToLower(name), letter+"l")
	}
	return has(p.x) && has(p.y)
}

// pairsByName lists the usable pairs of the best naming that has any; if just one
// of them has no stem, only that. Longitude and latitude come first, unless
// planar coordinates are asked for.
func pairsByName(header []string, x, y string, planar bool, usable func(columnPair) bool) []columnPair {
	namings := []naming{lonLatWords, lonLatJoined, planeWords}
	if planar {
		namings = []naming{planeWords, lonLatWords, lonLatJoined}
	}
	var sizes []columnPair // perhaps a length and a width: the last resort
	for _, n := range namings {
		pairs := those(n.pairs(header, x, y), usable)
		if plain := those(pairs, func(p columnPair) bool { return p.stem == "" }); len(plain) == 1 {
			pairs = plain
		}
		if len(pairs) == 1 && hasWord(pairs[0].x, sizeWords) && !pairs[0].lonLat() {
			sizes = pairs
		} else if len(pairs) > 0 {
			return pairs
		}
	}
	return sizes
}

func anyPair(columnPair) bool { return true }

// those returns the items that pass a test, in a new slice.
func those[T any](items []T, pass func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !pass(item) })
}
