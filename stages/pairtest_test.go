package stages_test

import (
	"fmt"
	"strings"
	"testing"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
)

// cities is two independent samples with the given traits.
func cities(n int, traits string) string {
	return fmt.Sprintf(`
	a: {uses: simulate, with: &city {model: city, n: %d, traits: [%s]}}
	b: {uses: simulate, with: *city}`, n, traits)
}

func TestAutoGivesOneAnswerWhicheverSampleIsFirst(t *testing.T) {
	o := try(t, cities(400, "season, dates")+`
	ab: {uses: knox, in: {a: a, b: b}, with: &auto {delta: 250m, tau: 21d, null: auto, count: 199}}
	ba: {uses: knox, in: {a: b, b: a}, with: *auto}
	after: {uses: knox, in: {a: a, b: b}, with: {<<: *auto, direction: after, ties: after}}
	before: {uses: knox, in: {a: b, b: a}, with: {<<: *auto, direction: before, ties: before}}
	table_ab: {uses: near_repeat, in: {events: a, b: b}, with: &table {distances: [0, 250m, 500m], times: [0, 7d, 21d], null: auto, direction: after}}
	table_ba: {uses: near_repeat, in: {events: b, b: a}, with: {<<: *table, direction: before}}
	one: {uses: knox, in: {a: a}, with: *auto}`, nil).mustSucceed()
	for _, pair := range [][2]string{{"ab", "ba"}, {"after", "before"}} {
		for _, field := range []string{"p_greater", "p_less", "ratio", "ratio_low", "ratio_high"} {
			o.near(pair[1], field, o.number(pair[0], field), 0)
		}
	}
	if o.read("table_ab", "cells") != o.read("table_ba", "cells") {
		t.Error("the near-repeat tables differ")
	}
	if o.value("ab", "method") != "blocks" || o.value("one", "method") != "random" {
		t.Errorf("the nulls are %v for two samples and %v for one", o.value("ab", "method"), o.value("one", "method"))
	}
}

func TestANullThatDoesNotSuitItsDataSaysSo(t *testing.T) {
	const paper, scaled = "{count: 19}", "{count: 19, delta: 250m, tau: 21d}"
	for _, c := range []struct{ traits, null, permute, caveat string }{
		{"", "permutation", "", "random permutations keep none"},
		{"two_towns", "", paper, "keep only"},
		{"stray", "", paper, "keep only"},
		{"misdated", "", paper, "keep only"},
		{"season, no_repeats", "shift", "", "season"},
		{"misdated", "shift", "", "season"},
		{"no_repeats", "permutation", "", ""},
		{"stray", "", scaled, ""},
		{"no_repeats", "shift", "", ""},
		{"season, stray, misdated", "auto", "", ""},
	} {
		stages := fmt.Sprintf("\n\tk: {uses: knox, in: {a: a, b: b}, with: {delta: 250m, tau: 21d, count: 99, null: %s}}", c.null)
		if c.permute != "" {
			stages = fmt.Sprintf(`
	sop: {uses: permute, in: {events: b}, with: %s}
	k: {uses: knox, in: {a: a, b: b, permutations: sop}, with: {delta: 250m, tau: 21d}}`, c.permute)
		}
		o := try(t, cities(800, c.traits)+stages, nil).mustSucceed()
		warned := strings.Contains(o.warnings("k"), "cannot be relied on") && strings.Contains(o.warnings("k"), "null: auto")
		if o.value("k", "reliable") != (c.caveat == "") || warned != (c.caveat != "") || !strings.Contains(o.warnings("k"), c.caveat) {
			t.Errorf("%+v: reliable is %v, with the warnings %q", c, o.value("k", "reliable"), o.warnings("k"))
		}
	}
}

func TestPermutationsOfAHugeSequenceAreNotReliedOn(t *testing.T) {
	var sequence strings.Builder
	sequence.WriteString("x,y,t\n")
	for i := range 300 { // a fifth of them at one spot and time
		x, y, at := 10+37*i%1000, 10+91*i%1000, 53*i%1000
		if i%5 == 0 {
			x, y, at = 500+i%7, 500+i%11, 500+i%3
		}
		fmt.Fprintf(&sequence, "%d,%d,%d\n", x, y, at)
	}
	o := try(t, `
	a: {uses: simulate, with: {model: poisson, mu: 3e-7, window: {x: [0, 1000], y: [0, 1000], t: [0, 1000]}}}
	b: {uses: ingest, with: {path: b.csv, coordinates: planar, time_format: number}}
	sop: {uses: permute, in: {events: b}, with: {delta: 50, tau: 10, count: 9}}
	env: {uses: envelope, in: {events: b, permutations: sop}, with: {delta: 50, tau: 10, level: 0.1}}
	k: {uses: knox, in: {a: a, b: b, permutations: sop}, with: {delta: 50, tau: 10}}`, files{"b.csv": sequence.String()}).mustSucceed()
	if o.number("k", "clustering_kept") < 0.8 || !strings.Contains(o.value("k", "caveat").(string), "huge sequence") {
		t.Error(o.value("k", "clustering_kept"), o.warnings("k"))
	}
	if verdict := o.value("env", "verdict").(string); !strings.Contains(verdict, "huge sequence") {
		t.Errorf("the envelope's verdict is %q", verdict)
	}
}

func TestSamplesThatCoverDifferentGroundAreOfferedTheOverlap(t *testing.T) {
	for _, c := range []struct{ a, b, want string }{
		{"[]", "five_years", "from: 2021-01-01 and until: 2022-01-01"},
		{"two_towns", "[]", "bbox: ["},
		{"[stray, misdated]", "[]", ""},
	} {
		o := try(t, fmt.Sprintf(`
	a: {uses: simulate, with: {model: city, n: 2000, traits: %s}}
	b: {uses: simulate, with: {model: city, n: 2000, traits: %s}}
	k: {uses: knox, in: {a: a, b: b}, with: {delta: 100m, tau: 7d, null: auto, count: 39}}`, c.a, c.b), nil).mustSucceed()
		if got := o.warnings("k"); !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%+v: the warnings are %q", c, got)
		}
	}
}

func TestNullsThatCannotBeCombinedAreRefused(t *testing.T) {
	for stage, want := range map[string]string{
		"knox, in: {a: a}, with: {delta: 1m, tau: 1d, null: blocks}":                                 "needs the input b",
		"knox, in: {a: a, b: b, permutations: p}, with: {delta: 1m, tau: 1d, null: auto}":            "remove the input permutations",
		"near_repeat, in: {events: a}, with: {distances: [0, 1m], times: [0, 1d], direction: after}": "needs the input b",
		"simulate, with: {model: city, n: 9, traits: seasons}":                                       "season",
		"simulate, with: {model: city, n: 9, traits: [no_repeats, wide]}":                            "leave one trait out",
	} {
		o := try(t, cities(50, "")+"\n\tp: {uses: permute, in: {events: b}}\n\tk: {uses: "+stage+"}", nil)
		if o.Manifest != nil || !strings.Contains(o.errors, want) {
			t.Errorf("%s: got %q", stage, o.errors)
		}
	}
}

// Boston's file spells one address in several ways, within a few centimetres.
func TestOnePlaceIsOneAddressHoweverItIsSpelled(t *testing.T) {
	o := try(t, fmt.Sprintf(`
	events: {uses: ingest, with: {path: %q}}
	same: {uses: near_repeat, in: {events: events}, with: {distances: [0, 1m], times: [7d, 14d], same_place: true}, seed: 1}
	close: {uses: near_repeat, in: {events: events}, with: {distances: [0, 0.2m], times: [7d, 14d]}, seed: 1}
	zero: {uses: knox, in: {a: events}, with: {delta: 0m, tau: 7d, count: 19}}
	near: {uses: knox, in: {a: events}, with: {delta: 0.2m, tau: 7d, count: 19}}`, refdata.Path(t, "events/boston_shootings.csv")), nil).mustSucceed()
	for _, column := range []string{"observed", "null_mean"} {
		if got, want := dataset.Plottable(o.table("same", "cells"), column)[0], dataset.Plottable(o.table("close", "cells"), column)[0]; got != want {
			t.Errorf("%s is %g at one place, and %g within 20 cm", column, got, want)
		}
	}
	o.near("zero", "pairs_close_in_space", o.number("near", "pairs_close_in_space"), 0)
}
