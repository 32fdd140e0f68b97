package timeparse

import (
	"fmt"
	"time"
)

// A Zone turns the readings of local clocks into instants. It is not safe for
// concurrent use.
type Zone struct {
	location *time.Location
	ignore   bool // every time is taken as written, without its zone
	// days caches the offset of days far from any change, since a look-up costs
	// more than reading a time does.
	days [1 << 13]struct {
		day, offset int32
		known       bool
	}
}

// LoadZone is LoadLocation for a Zone. The empty name gives nil.
func LoadZone(name string) (*Zone, error) {
	if name == "" {
		return nil, nil
	}
	location, err := LoadLocation(name)
	if err != nil {
		return nil, err
	}
	return &Zone{location: location, ignore: name == Ignore}, nil
}

func (z *Zone) ignores() bool { return z != nil && z.ignore }

func (z *Zone) at(seconds int64) (name string, offset int) {
	return time.Unix(seconds, 0).In(z.location).Zone()
}

// offset returns the offset of a local time. One that a change of the clocks
// skipped or repeated has the offset in force before the change.
func (z *Zone) offset(wall int64) (int, Note) {
	day := floorDiv(wall, dayMicros)
	cached := &z.days[day&int64(len(z.days)-1)]
	if cached.known && int64(cached.day) == day {
		return int(cached.offset), 0
	}
	_, before := z.at((day - 1) * 86_400)
	_, after := z.at((day + 2) * 86_400)
	if before == after {
		cached.day, cached.offset, cached.known = int32(day), int32(before), true
		return before, 0
	}
	holds := func(offset int) bool {
		_, actual := z.at(floorDiv(wall, 1e6) - int64(offset))
		return actual == offset
	}
	switch early, late := holds(before), holds(after); {
	case early && late:
		return before, Repeated
	case early:
		return before, 0
	case late:
		return after, 0
	}
	return before, Skipped
}

// named returns the offset that an abbreviation stands for: the zone's own if it
// uses that name within half a year, or else the usual one. z may be nil.
func (z *Zone) named(name string, wall int64) (int, error) {
	if z != nil {
		for _, days := range [...]int64{0, -1, 1, -90, 90, -180, 180} {
			if own, offset := z.at(wall/1e6 + days*86_400); own == name {
				return offset, nil
			}
		}
	}
	if minutes, ok := abbreviations[name]; ok {
		return 60 * minutes, nil
	}
	return 0, fmt.Errorf("the zone %s is unknown or has several meanings; set timezone to a place that uses it, such as America/Chicago for CST", name)
}

// resolve turns a reading into a Time. z may be nil.
func (z *Zone) resolve(r reading) (Time, error) {
	switch {
	case z.ignores():
		return instant(r.wall, false, r.notes)
	case r.hasOffset:
	case r.zoneName != "":
		var err error
		r.offset, err = z.named(r.zoneName, r.wall)
		if err != nil {
			return Time{}, err
		}
	case z != nil:
		offset, note := z.offset(r.wall)
		r.offset, r.notes = offset, r.notes|note
	default:
		return instant(r.wall, false, r.notes)
	}
	return instant(r.wall-int64(r.offset)*1e6, true, r.notes)
}
