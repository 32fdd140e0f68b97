package timeparse

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // for machines without a zone database
)

// Ignore is the name of the zone that takes every time as written, for files that
// mark local times as UTC. Its location is UTC, in which such times are held.
const Ignore = "ignore"

// LoadLocation finds an IANA zone, UTC, or a fixed offset such as -05:00 or
// UTC+1. It refuses abbreviations, which leave daylight saving in doubt, and
// Local, which differs between machines.
//
// The rules of an IANA zone come from $ZONEINFO, the host or the Go release, in
// that order, so a result that depends on them must have [Rules] in its key.
func LoadLocation(name string) (*time.Location, error) {
	if location := fixedLocation(name); location != nil {
		return location, nil
	}
	if zone := loadNamed(name); zone != nil {
		return zone.location, nil
	}
	return nil, fmt.Errorf("unknown timezone %.80q; give an IANA name such as America/Chicago or Europe/Paris, UTC, an offset such as \"-05:00\", or ignore", name)
}

// Rules returns a digest of the rules that LoadLocation gives for an IANA zone,
// for as long as the process lives. It is empty for any other name.
func Rules(name string) string {
	if fixedLocation(name) != nil {
		return ""
	}
	if zone := loadNamed(name); zone != nil {
		return zone.rules
	}
	return ""
}

// fixedLocation returns nil unless name is UTC or an offset.
func fixedLocation(name string) *time.Location {
	c := cursor{strings.TrimPrefix(strings.TrimPrefix(strings.ToUpper(name), "UTC"), "GMT")}
	if c.rest == "" || c.rest == "Z" || name == Ignore {
		return time.UTC
	}
	offset, ok := c.utcOffset()
	if !ok || c.rest != "" {
		return nil
	}
	return time.FixedZone(name, offset)
}

type namedZone struct {
	location *time.Location
	rules    string
}

// namedZones holds the first reading of each zone, so that an update of the
// host's files cannot come between a key and its result.
var namedZones sync.Map

// loadNamed returns nil unless name is an IANA zone.
func loadNamed(name string) *namedZone {
	if zone, ok := namedZones.Load(name); ok {
		return zone.(*namedZone)
	}
	abbreviation := len(name) < 4 || len(name) == 4 && name == strings.ToUpper(name)
	if abbreviation || strings.HasPrefix(strings.ToLower(name), "local") {
		return nil
	}
	location, err := time.LoadLocation(name)
	if err != nil {
		return nil
	}
	zone, _ := namedZones.LoadOrStore(name, &namedZone{location, digestRules(location)})
	return zone.(*namedZone)
}

// digestRules hashes every change of offset or abbreviation up to the year
// 10000. Databases that agree on those give one digest, however they store them.
func digestRules(location *time.Location) string {
	h := sha256.New()
	lastName, lastOffset := "", 0
	for t := (time.Time{}).AddDate(-2, 0, 0).In(location); t.Year() <= 10000; {
		name, offset := t.Zone()
		if name != lastName || offset != lastOffset {
			fmt.Fprintf(h, "%d %q %d\n", t.Unix(), name, offset)
			lastName, lastOffset = name, offset
		}
		_, end := t.ZoneBounds()
		if end.IsZero() {
			break
		}
		if !end.After(t) { // where a rule repeats yearly, Go ends a leap year a day early
			end = t.Add(24 * time.Hour)
		}
		t = end
	}
	return fmt.Sprintf("%x", h.Sum(nil)[:16])
}
