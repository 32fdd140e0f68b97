package stages_test

import (
	"strings"
	"testing"
)

func TestEnvelopeAnswersInWords(t *testing.T) {
	o := try(t, `
	even: {uses: simulate, with: {model: poisson, mu: 60}}
	clustered: {uses: simulate, with: {model: hawkes, mu: 30, theta: 0.6, omega: 50, sigma: 0.02}}
	sop: {uses: permute, in: {events: clustered}, with: {count: 39}}
	safe: {uses: envelope, in: {events: even}, with: {count: 199, level: 0.01}}
	unsafe: {uses: envelope, in: {events: clustered}, with: {count: 199}}
	still: {uses: ingest, with: {path: still.csv, coordinates: planar, time_format: number}}
	blind: {uses: envelope, in: {events: still}, with: {count: 19}}
	loses: {uses: envelope, in: {events: clustered, permutations: sop}}
	even_sop: {uses: permute, in: {events: even}, with: {count: 39}}
	match: {uses: envelope, in: {events: even, permutations: even_sop}}`, files{"still.csv": "x,y,t\n0,0,1\n1,0,1\n0,1,1\n"}).mustSucceed()
	for stage, want := range map[string]string{"safe": "looks safe", "unsafe": "is not safe", "blind": "unknown", "match": "permutations match the data"} {
		if got, _ := o.value(stage, "verdict").(string); !strings.Contains(got, want) {
			t.Errorf("%s says %q, want %q", stage, got, want)
		}
		if got := o.value(stage, "safe"); got != map[string]any{"safe": true, "unsafe": false}[stage] {
			t.Errorf("safe of %s is %v", stage, got)
		}
	}
	if o.value("loses", "rejected") != false || o.number("loses", "least_kept") >= 0.8 || o.value("loses", "verdict") != "the SOP permutations do not match the data" {
		t.Errorf("inside the envelope, with %v kept: %v", o.value("loses", "least_kept"), o.value("loses", "verdict"))
	}
}

func TestEnvelopeSeesSmallClustersInAwkwardFiles(t *testing.T) {
	for _, name := range []string{"city", "two towns", "far outlier", "one date in 1900"} {
		t.Run(name, func(t *testing.T) {
			o := try(t, `
	events: {uses: ingest, with: {path: events.csv, coordinates: planar, unit: m}}
	paper: {uses: permute, in: {events: events}, with: {count: 19, max_proposals: 3000}}
	safe: {uses: envelope, in: {events: events}, with: {count: 19}}
	match: {uses: envelope, in: {events: events, permutations: paper}}
	scaled: {uses: envelope, in: {events: events, permutations: paper}, with: {delta: 100m, tau: 7d}}`,
				files{"events.csv": awkwardFile(name)}).mustSucceed()
			if o.value("safe", "safe") != false || o.number("safe", "scales_outside") == 0 {
				t.Errorf("random permutations: %v", o.value("safe", "verdict"))
			}
			for _, stage := range []string{"match", "scaled"} {
				if got := o.value(stage, "verdict"); got != "the SOP permutations do not match the data" {
					t.Errorf("%s says %q, with %v of the clustering kept", stage, got, o.value("scaled", "clustering_kept"))
				}
			}
		})
	}
}
