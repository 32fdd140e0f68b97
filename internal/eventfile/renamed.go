package eventfile

import (
	"fmt"
	"slices"
	"strings"
)

// renamed returns what a later file calls the columns that were found in the
// first by their usual names, by slot. It offers only names that mean the same,
// so that pickup_lon never stands for dropoff_lon, nor a plane for degrees.
func (p *plan) renamed(header []string) map[int]string {
	names := map[int]string{}
	offer := func(slots []int, own []string, certain bool) {
		var first []string
		for _, slot := range slots {
			first = append(first, p.names[slot])
		}
		if !slices.ContainsFunc(first, func(name string) bool { return !hasColumn(header, name) }) {
			return
		}
		for i, slot := range slots {
			names[slot] = own[i]
		}
		note := fmt.Sprintf("%s in a later file was read as %s of the first; if they differ in meaning, unit or zone, convert one file", list(own), list(first))
		if !certain && !slices.Contains(p.notes, note) {
			p.notes = append(p.notes, note)
		}
	}
	if o := p.options; p.place != nil && o.X == "" && o.Y == "" && !p.place.single() {
		first, pairs := p.place.names, pairsByName(header, "", "", !p.place.geographic, anyPair)
		if len(pairs) == 1 {
			own := pairs[0]
			sameKind := own.lonLat() == p.place.geographic || own.lonLat() == first.lonLat() && !own.lonLat()
			if sameKind && own.unit() == first.unit() && placeStem(own.x) == placeStem(first.x) {
				offer([]int{p.place.x, p.place.y}, []string{own.x, own.y}, own.lonLat() && p.place.geographic)
			}
		}
	}
	if len(p.options.T) == 0 {
		own, _ := findTime(header) // with no clear choice, there is nothing to offer
		if slices.EqualFunc(own, p.time.names, sameTimeName) {
			offer(p.time.slots, own, false)
		}
	}
	return names
}

func hasColumn(header []string, name string) bool {
	return slices.ContainsFunc(header, func(column string) bool { return strings.EqualFold(column, name) })
}

// placeStem returns what the name of a column of x says besides its axis.
func placeStem(name string) string {
	for _, n := range []naming{lonLatWords, planeWords, lonLatJoined} {
		if stems := n.stems(name, n.x); len(stems) > 0 {
			return strings.Join(slices.DeleteFunc(strings.Fields(stems[0]), func(w string) bool { return w == "coord" || w == "coordinate" }), "")
		}
	}
	return name
}

func sameTimeName(first, second string) bool {
	a, b := parseTimeName(first), parseTimeName(second)
	return (a.role == b.role || min(a.role, b.role) >= roleDate) && (a.stem == b.stem || max(a.rank, b.rank) <= rankPlain) && a.tag == b.tag
}
