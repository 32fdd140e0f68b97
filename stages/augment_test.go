package stages_test

import (
	"math"
	"strings"
	"testing"

	"knoxflow/dataset"
)

const twoCities = `
	a: {uses: simulate, with: {model: city, n: 400}}
	b: {uses: simulate, in: {parents: a}, with: {model: city, n: 200, probability: 0.5}}
	both: {uses: merge, in: {a: a, b: b}}`

func TestRasterizeJudgesEveryKindOfReplicate(t *testing.T) {
	o := try(t, twoCities+`
	p: {uses: permute, in: {events: both}, matrix: {m: [sop, blocks, random]}, with: {method: $(m), count: 4, delta: 500m, tau: 7d, channels: source}}
	r: {uses: rasterize, in: {events: both, permutations: p}, with: {cell: 500m, step: 7d, frames: 2, channels: source}}
	fine: {uses: rasterize, in: {events: both, permutations: p}, with: {grid: [2, 2], frames: 1}}
	h: {uses: simulate, with: {model: hawkes, mu: 200, theta: 0.5, omega: 100, sigma: 0.01}}
	fit: {uses: fit, in: {events: h}, with: {model: hawkes, kernel: exponential}}
	drawn: {uses: permute, in: {events: h, fit: fit.model}, with: {method: model, count: 4}}
	model: {uses: rasterize, in: {events: h, permutations: drawn}, with: {step: 0.02, frames: 2}}`, nil).mustSucceed()
	for stage, want := range map[string]float64{"r[m=sop]": 1, "r[m=blocks]": 1, "r[m=random]": 0} {
		for _, field := range []string{"kept_within", "kept_across"} {
			if got := o.number(stage, field); math.Abs(got-want) > 0.2 {
				t.Errorf("%s: %s is %g, want about %g", stage, field, got, want)
			}
		}
		if rows := o.table(stage, "replicates").NumRows(); rows != 5*3 {
			t.Errorf("%s has %d rows, want one for each of 3 layers of the data and 4 replicates", stage, rows)
		}
	}
	if got := o.number("model", "new_cells"); got < 0.9 { // 400 events occupy about 1% of 31,250 cell-frames
		t.Errorf("only %g of the model's cell-frames are new", got)
	}
	if got := o.warnings("fine[m=sop]"); !strings.Contains(got, "not the scale that a model sees") {
		t.Errorf("another scale gave the warnings %q", got)
	}
	for _, stage := range []string{"p[m=sop]", "p[m=blocks]", "drawn"} {
		table := o.table(stage, "permutations")
		_, err := dataset.ReadPermutations(table)
		if err == nil || !strings.Contains(err.Error(), "no null for a test") || table.Schema().Metadata().FindKey("knoxflow.permutations") >= 0 {
			t.Errorf("%s passes for permutations: %v", stage, err)
		}
	}
}

func TestAugmentationIsRefusedWhereItWouldMislead(t *testing.T) {
	const (
		joint  = "\n	p: {uses: permute, in: {events: both}, with: {method: random, count: 2, channels: source}}"
		blocks = "\n	p: {uses: permute, in: {events: a}, with: {method: blocks, count: 2, delta: 500m, tau: 7d}}"
		fit    = "\n	f: {uses: fit, in: {events: both}, with: {model: poisson}}"
	)
	for stages, want := range map[string]string{
		joint + "\n	k: {uses: knox, in: {a: both, permutations: p}, with: {delta: 1m, tau: 1d}}": "within the channels of \"source\"",
		blocks + "\n	k: {uses: lfunction, in: {events: a, permutations: p}}":                     "it holds block shifts",
		blocks + "\n	r: {uses: rasterize, in: {events: b, permutations: p}}":                     "was drawn in other coordinates or another window",
		fit + `
	s: {uses: split, in: {events: both}, with: {fraction: 0.5}}
	p: {uses: permute, in: {events: s.train, fit: f.model}, with: {method: model}}`: "was fitted to the period from",
		fit + `
	some: {uses: filter, in: {events: both}, with: {where: {source: a}}}
	p: {uses: permute, in: {events: some, fit: f.model}, with: {method: model}}`: "was fitted to other events",
		fit + `
	p: {uses: permute, in: {events: both, fit: f.model}, with: {method: model, count: 1}}
	r: {uses: rasterize, in: {events: both, permutations: p}, with: {channels: source}}`: "which have no channels",
		"\n	p: {uses: permute, in: {events: both}, with: {channels: source}}":               "needs delta and tau",
		"\n	p: {uses: permute, in: {events: both}, with: {method: model}}":                  "needs the input fit",
		"\n	p: {uses: permute, in: {events: both}, with: {method: random, channels: kind}}": "no kept column \"kind\"",
	} {
		if got := try(t, twoCities+stages, nil).errors; !strings.Contains(got, want) {
			t.Errorf("%s\ngave %q, want %q", stages, got, want)
		}
	}
}
