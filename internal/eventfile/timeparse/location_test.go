package timeparse

import (
	"encoding/binary"
	"testing"
	"time"
)

// ruled returns a zone that follows a POSIX rule, from a TZif file of version 2.
func ruled(t *testing.T, rule string) *time.Location {
	block := append([]byte("TZif2"), make([]byte, 15)...)
	for _, n := range []uint32{0, 0, 0, 1, 1, 4} { // one transition, at 1970, to one kind of time
		block = binary.BigEndian.AppendUint32(block, n)
	}
	const kind = "\x00\x00\x00\x00\x00\x00GMT\x00"
	file := string(block) + string(make([]byte, 5)) + kind + string(block) + string(make([]byte, 9)) + kind + "\n" + rule + "\n"
	location, err := time.LoadLocationFromTZData("Test/Zone", []byte(file))
	if err != nil {
		t.Fatal(err)
	}
	return location
}

func TestRulesDigestFollowsMeaning(t *testing.T) {
	base := digestRules(ruled(t, "GMT0BST,M3.5.0/1,M10.5.0"))
	for rule, same := range map[string]bool{
		"GMT0BST-1,M3.5.0/1:00,M10.5.0/2": true,
		"GMT0BST,M3.5.0/2,M10.5.0":        false, // an hour later
		"GMT0BST,M3.4.0/1,M10.5.0":        false, // in some years only
		"GMT0IST,M3.5.0/1,M10.5.0":        false, // abbreviations are read too
		"GMT0":                            false,
	} {
		if got := digestRules(ruled(t, rule)) == base; got != same {
			t.Errorf("%s has the same digest: %t, want %t", rule, got, same)
		}
	}
}

func TestOnlyNamedZonesHaveRules(t *testing.T) {
	for name, want := range map[string]bool{"America/Chicago": true, "Cuba": true, "": false, "UTC": false, "GMT+0": false, "-05:00": false, "No/Where": false} {
		if got := Rules(name) != ""; got != want {
			t.Errorf("%q has rules: %t, want %t", name, got, want)
		}
	}
}
