package sweep

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/suggest"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/multitest"
	"knoxflow/stages/internal/shared"
)

// This file adjusts the p-values of a collected sweep for their number.

type adjustment struct {
	Field  string `key:"field" required:"true" help:"the summary field that holds each test's p-value, such as p_greater"`
	Method string `key:"method" default:"holm" enum:"holm,bh" help:"holm bounds the chance of any false alarm; bh, of Benjamini and Hochberg, bounds their expected share of the survivors"`
}

const adjustedColumn = "p_adjusted"

type adjustResult struct {
	Tests               int     `key:"tests" help:"with adjust, the number of tests adjusted for, which is every row"`
	Significant         int     `key:"significant" help:"those whose p is at most 0.05 before adjusting"`
	Survivors           int     `key:"survivors" help:"those whose p_adjusted is at most 0.05"`
	LeastPAdjusted      float64 `key:"least_p_adjusted" help:"the least p_adjusted"`
	Missing             int     `key:"missing" help:"the tests without a p-value, which count as not rejecting"`
	Unreliable          int     `key:"unreliable" help:"the tests whose summary has reliable: false"`
	UnreliableSurvivors int     `key:"unreliable_survivors" help:"the survivors among those"`
	CountNeeded         *int    `key:"count_needed" help:"if the tests have too few replicates for one to survive by itself, the count that is enough; otherwise null"`
}

// check refuses what is known to be wrong before the run.
func (a *adjustment) check(s sweep) error {
	if slices.Contains(s.axes, adjustedColumn) {
		return pipeline.KeyErrorf("adjust", "the sweep has an axis named %s, which is the column that adjust adds; rename the axis", adjustedColumn)
	}
	parent, _, _ := strings.Cut(a.Field, ".")
	if s.fields != nil && !slices.Contains(s.fields, parent) {
		return a.errNoField(s.fields)
	}
	if s.fields != nil && parent == a.Field && a.Field != "p" && !strings.HasPrefix(a.Field, "p_") && a.Field != "least_p_adjusted" {
		return pipeline.KeyErrorf("adjust.field", "%s is not a p-value%s", a.Field, suggest.Choices(a.Field, pValueFields(s.fields)))
	}
	return nil
}

func (a *adjustment) errNoField(fields []string) error {
	if likely := pValueFields(fields); len(likely) > 0 {
		fields = likely
	}
	return pipeline.KeyErrorf("adjust.field", "the sweep has no result %q%s", a.Field, suggest.Choices(a.Field, fields))
}

// pValueFields returns the fields that are named as p-values are.
func pValueFields(fields []string) []string {
	return slices.DeleteFunc(slices.Clone(fields), func(name string) bool { return name != "p" && !strings.HasPrefix(name, "p_") })
}

// pValues returns each row's p, or NaN where it has none.
func (a *adjustment) pValues(c *collected) ([]float64, error) {
	values := c.fields[a.Field]
	if values == nil {
		return nil, a.errNoField(c.names)
	}
	if !slices.ContainsFunc(values, func(v any) bool { return v != nil }) {
		return nil, pipeline.KeyErrorf("adjust.field", "%s is null in every row, so there is nothing to adjust; name a field that these tests fill in", a.Field)
	}
	p := make([]float64, len(values))
	for row, v := range values {
		p[row] = numberOrNaN(v)
		if v != nil && !(p[row] >= 0 && p[row] <= 1) {
			return nil, pipeline.KeyErrorf("adjust.field", "%s is %v in %s, which is not a number from 0 to 1; name a field that holds p-values", a.Field, v, c.describe(row))
		}
	}
	return p, nil
}

func numberOrNaN(v any) float64 {
	number, _ := v.(json.Number)
	x, err := number.Float64()
	if err != nil {
		return math.NaN()
	}
	return x
}

// survives allows for rounding: 7 times 1/140 is at the level, whatever its last bit.
func survives(p float64) bool { return p <= shared.Level*(1+1e-12) }

// apply returns the column of adjusted p-values, and summarises it.
func (a *adjustment) apply(env *pipeline.Env, c *collected) (dataset.Column, *adjustResult, error) {
	p, err := a.pValues(c)
	if err != nil {
		return dataset.Column{}, nil, err
	}
	adjusted, r := a.adjusted(p), &adjustResult{Tests: len(p), LeastPAdjusted: 1}
	for row := range p {
		if c.value("reliable", row) == false {
			r.Unreliable++
			if survives(adjusted[row]) {
				r.UnreliableSurvivors++
			}
		}
		if math.IsNaN(p[row]) {
			r.Missing++
			continue
		}
		r.LeastPAdjusted = min(r.LeastPAdjusted, adjusted[row])
		if survives(p[row]) {
			r.Significant++
		}
		if survives(adjusted[row]) {
			r.Survivors++
		}
	}
	tests := words.Counted(len(p), "test")
	headline := fmt.Sprintf("%s of %s at 5%% after adjusting (%s), %s before", whole(r.Survivors), tests, a.Method, whole(r.Significant))
	if r.Missing > 0 {
		env.Warnf("%s is missing for %d of %s, which count as tests that did not reject; see their warnings", a.Field, r.Missing, tests)
	}
	if r.Unreliable > 0 {
		headline += fmt.Sprintf("; %d cannot be relied on", r.Unreliable)
		env.Warnf("%d of %s cannot be relied on, and adjusting does not mend that; their own warnings give the fix", r.Unreliable, tests)
	}
	if needed := a.countNeeded(c, p); needed > 0 && r.Survivors == 0 {
		headline, r.CountNeeded = headline+"; too few replicates", &needed
		env.Warnf("the tests have too few replicates for one of %d to survive by itself, however strong its effect; set count to at least %d", len(p), needed)
	}
	env.Headlinef("%s%s", headline, missingNote(c.failed))
	return dataset.Results(adjustedColumn, adjusted), r, nil
}

func whole(n int) string { return words.Number(float64(n)) }

// adjusted takes a missing p as 1, so that a test which fails cannot help the others.
func (a *adjustment) adjusted(p []float64) []float64 {
	filled := slices.Clone(p)
	for row, v := range p {
		if math.IsNaN(v) {
			filled[row] = 1
		}
	}
	adjust := multitest.Holm
	if a.Method == "bh" {
		adjust = multitest.BenjaminiHochberg
	}
	adjusted := adjust(filled)
	for row, v := range adjusted {
		switch {
		case math.IsNaN(p[row]):
			adjusted[row] = math.NaN()
		case survives(v):
			adjusted[row] = min(v, shared.Level)
		}
	}
	return adjusted
}

// countNeeded returns the replicates with which one test of many can survive by itself,
// or 0 if some test has that many, or if the p-values are not from replicates. Under
// either method, that takes a p of the level over the number of tests.
func (a *adjustment) countNeeded(c *collected, p []float64) int {
	tails := 1.0
	if a.Field == "p_two_sided" {
		tails = 2
	}
	for row, v := range p {
		if math.IsNaN(v) {
			continue
		}
		floor := tails / (1 + numberOrNaN(c.value("count", row)))
		fromReplicates := a.Field != "p_poisson" && v >= min(floor, 1)*(1-1e-6)
		if !fromReplicates || survives(floor*float64(len(p))) {
			return 0
		}
	}
	return int(math.Round(tails*float64(len(p))/shared.Level)) - 1
}
