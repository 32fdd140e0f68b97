//go:build integration

package integration

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"testing"

	"knoxflow/pipeline"
)

// zoneFile returns a TZif file for a zone that has always had one offset.
func zoneFile(offset int32) string {
	b := append([]byte("TZif"), make([]byte, 16)...)
	for _, n := range []int32{0, 0, 0, 0, 1, 4, offset} { // six counts, and the one kind of time
		b = binary.BigEndian.AppendUint32(b, uint32(n))
	}
	return string(b) + "\x00\x00ODD\x00"
}

func TestKeysCoverTimeZoneRules(t *testing.T) {
	dir, hostile := t.TempDir(), t.TempDir()
	must(t, os.Mkdir(filepath.Join(hostile, "America"), 0o777))
	for _, name := range []string{"America/Chicago", "UTC", "-05:00"} {
		write(t, hostile, name, zoneFile(3*3600))
	}
	write(t, dir, "e.csv", "x,y,t\n1,2,2021-03-01 10:00\n2,3,2021-03-02 10:00\n3,1,2021-03-03 10:00\n")
	write(t, dir, "zones.yaml", `stages:
  named: {uses: ingest, with: {path: e.csv, coordinates: planar, timezone: America/Chicago}}
  named_series: {uses: series, with: {path: e.csv, t: t, timezone: America/Chicago}}
  elsewhere: {uses: ingest, with: {path: e.csv, coordinates: planar, timezone: Europe/Paris}}
  offset: {uses: ingest, with: {path: e.csv, coordinates: planar, timezone: "-05:00"}}
  utc: {uses: ingest, with: {path: e.csv, coordinates: planar, timezone: UTC}}
  none: {uses: ingest, with: {path: e.csv, coordinates: planar}}
`)
	runWith := func(zoneinfo, local string) *pipeline.Manifest {
		t.Setenv("ZONEINFO", zoneinfo)
		t.Setenv("TZ", local)
		run(t, dir, runner, "run", "zones.yaml", "--no-report", "--out", "run", "--cache", t.TempDir())
		return manifest(t, dir, "run")
	}
	usual, odd := runWith("", "UTC"), runWith(hostile, "Asia/Tokyo")
	for id, a := range usual.Stages {
		b, want := odd.Stages[id], id == "named" || id == "named_series"
		otherKey, otherBytes := a.Key != b.Key, a.Outputs["summary"] != b.Outputs["summary"]
		if otherKey != want || otherBytes != want {
			t.Errorf("%s: another key: %t; other bytes: %t; want %t for both", id, otherKey, otherBytes, want)
		}
	}
}
