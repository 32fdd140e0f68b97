package stages_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
	"knoxflow/pointproc"
)

// awkwardFile returns a year of events in a city 20 km wide, of which every
// third repeats the one before within some tens of metres and a few days.
func awkwardFile(trait string) string {
	rng, start := pointproc.Stream(3, 0), time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	text := "x,y,t\n"
	var x, y, day float64
	for i := range 450 {
		if i%3 == 2 {
			x, y, day = x+30*rng.NormFloat64(), y+30*rng.NormFloat64(), day+4*rng.ExpFloat64()
		} else {
			x, y, day = 20_000*rng.Float64(), 20_000*rng.Float64(), 365*rng.Float64()
		}
		east, north, when := x, y, start.Add(time.Duration(day*24*float64(time.Hour)))
		switch {
		case trait == "two towns" && x > 10_000:
			east, north = x+500_000, y+500_000
		case trait == "far outlier" && i == 0:
			east, north = 5e6, 5e6
		case trait == "one date in 1900" && i == 0:
			when = when.AddDate(-120, 0, 0)
		case trait == "dates":
			when = when.Truncate(24 * time.Hour)
		case trait == "addresses":
			east, north = 2000*math.Round(x/2000), 2000*math.Round(y/2000)
		}
		text += fmt.Sprintf("%.1f,%.1f,%s\n", east, north, when.Format(time.DateTime))
	}
	return text
}

// keepsClustering checks the stage "sop" against the promises of the manual.
func (o outcome) keepsClustering() {
	o.t.Helper()
	o.near("sop", "clustering_kept", 1, 0.1)
	o.near("sop", "converged", 1, 0)
	if warnings := o.warnings("sop"); warnings != "" {
		o.t.Error(warnings)
	}
}

// The envelope stage counts the pairs afresh, with the code of the Knox test.
func TestPermuteAtScaleKeepsTheClusteringOfAwkwardFiles(t *testing.T) {
	for _, name := range []string{"city", "two towns", "far outlier", "one date in 1900", "dates", "addresses"} {
		t.Run(name, func(t *testing.T) {
			o := try(t, `
	events: {uses: ingest, with: {path: events.csv, coordinates: planar, unit: m}}
	sop: {uses: permute, in: {events: events}, with: {count: 4, delta: 0.1km, tau: 7d}}
	random: {uses: permute, in: {events: events}, with: {method: random, count: 4, delta: 100m, tau: 7d}}
	check: {uses: envelope, in: {events: events, permutations: sop}, with: {delta: 100m, tau: 7d, level: 0.2}}`,
				files{"events.csv": awkwardFile(name)}).mustSucceed()
			o.keepsClustering()
			o.near("sop", "clustering_kept", o.number("check", "clustering_kept"), 1e-12)
			o.near("random", "clustering_kept", 0, 0)
			o.near("random", "converged", 0, 0)
			stored, err := dataset.ReadPermutations(o.table("sop", "permutations"))
			if err != nil || stored.Method != dataset.SOP || stored.Delta != 100 || stored.Tau != 7*dataset.Day {
				t.Errorf("stored as %+v, %v", stored, err)
			}
			if counts := dataset.ReadCounts(o.table("sop", "curves"))[dataset.SOP]; len(counts) != 4 || len(counts[3]) != 5 || len(counts[3][4]) != 7 {
				t.Errorf("the curves are %v, want 4 of 5 distances by 7 gaps", counts)
			}
		})
	}
}

func TestPermuteAtScaleOnRealFiles(t *testing.T) {
	for file, c := range map[string]struct{ ingest, scale string }{
		"cincinnati_heroin.csv":         {"t: create_time_incident, from: 2017-01-01, until: 2018-01-01", "delta: 250m, tau: 21d"},
		"boston_shootings.csv":          {"", "delta: 200m, tau: 7d"},
		"chicago_arson.csv":             {"unit: m", "delta: 200m, tau: 7d"},
		"usgs_california_2020_2021.csv": {"", "delta: 10km, tau: 1d"},
	} {
		t.Run(file, func(t *testing.T) {
			try(t, fmt.Sprintf(`
	events: {uses: ingest, with: {path: %q, %s}}
	sop: {uses: permute, in: {events: events}, with: {count: 2, %s}}`,
				refdata.Path(t, "events/"+file), c.ingest, c.scale), nil).mustSucceed().keepsClustering()
		})
	}
}

func TestPermuteAtScaleSaysWhatItLoses(t *testing.T) {
	o := try(t, `
	events: {uses: ingest, with: {path: events.csv, coordinates: planar, unit: m}}
	short: {uses: permute, in: {events: events}, with: {count: 3, delta: 100m, tau: 7d, max_proposals: 10}}
	blind: {uses: permute, in: {events: events}, with: {count: 3, delta: 0.001m, tau: 7d}}`,
		files{"events.csv": awkwardFile("city")}).mustSucceed()
	o.near("short", "converged", 0, 0)
	for stage, want := range map[string]string{"short": "cannot be relied on", "blind": "no swap was made"} {
		if !strings.Contains(o.warnings(stage), want) {
			t.Errorf("%s warns %q, want %q", stage, o.warnings(stage), want)
		}
	}
	if got := o.value("blind", "clustering_kept"); got != nil {
		t.Errorf("clustering_kept is %v without an excess", got)
	}
}

func TestScalesAndRadiiThatAreRefused(t *testing.T) {
	const blind = "cannot tell permutations apart"
	for _, c := range []struct {
		uses, events, with, want string
		early                    bool // before the run, so that no cache can serve it
	}{
		{"permute", "file", "delta: 100m", "without tau", true},
		{"envelope", "file", "tau: 7d", "without delta", true},
		{"permute", "file", "delta: 100m, tau: 0d", "tau is 0", true},
		{"permute", "file", "delta: 100m, tau: 7", "give a unit", true},
		{"permute", "file", "delta: 100m, tau: 7d, rmax: 0.3", "rmax has no effect", true},
		{"permute", "file", "delta: 100m, tau: 7d, points: 9", "points has no effect", true},
		{"permute", "file", "rmax: 250", blind, true},
		{"permute", "unit", "rmax: 250", blind, true},
		{"envelope", "file", "rmax: 250", blind, true},
		{"lfunction", "file", "rmax: 250", blind, true},
		{"permute", "wide", "rmax: 250000", blind, false},
		{"permute", "file", "rmax: 0.000001", blind, false},
		{"envelope", "file", "rmax: 0.000001", blind, false},
		{"lfunction", "file", "rmax: 0.000001", blind, false},
		{"lfunction", "wide", "rmax: 250", "", false},
		{"lfunction", "file", "rmax: 2", "", false},
		{"permute", "still", "rmax: 0.000001", "", false},
	} {
		o := try(t, fmt.Sprintf(`
	file: {uses: ingest, with: {path: events.csv, coordinates: planar, unit: m}}
	still: {uses: ingest, with: {path: still.csv, coordinates: planar, time_format: number}}
	unit: {uses: rescale, in: {events: file}}
	wide: {uses: rescale, in: {events: file}, with: {to: {x: [0, 1000], y: [0, 1000], t: [0, 1000]}}}
	work: {uses: %s, in: {events: %s}, with: {%s}}`, c.uses, c.events, c.with),
			files{"events.csv": awkwardFile("city"), "still.csv": "x,y,t\n0,0,1\n0,0,2\n0,0,3\n"})
		if !strings.Contains(o.errors, c.want) || (c.want == "") != (o.errors == "") || (o.Manifest == nil) != c.early {
			t.Errorf("%+v: got %q, before the run: %v", c, o.errors, o.Manifest == nil)
		}
	}
}
