package spacetime

import (
	"fmt"
	"math"

	"knoxflow/pipeline"
	"knoxflow/pointproc/knox"
)

// level is that at which the SOP and random tests are said to agree or not.
const level = 0.05

var comparisonFields = []pipeline.Field{
	{Name: "random_p_greater", Help: "with SOP permutations, p_greater under the random ones that they started from"},
	{Name: "random_p_two_sided", Help: "the same for p_two_sided"},
	{Name: "disagree", Help: "with SOP permutations, whether just one of the two tests rejects at the 5% level, two-sided or greater"},
}

// compareWithRandom tells the user when the usual test would have led to another
// conclusion.
func compareWithRandom(env *pipeline.Env, sop, random *knox.Result, reliable bool) {
	side, pSOP, pRandom, tails := "two-sided", sop.PTwoSided, random.PTwoSided, 2.0
	if (pSOP <= level) == (pRandom <= level) {
		side, pSOP, pRandom, tails = "greater", sop.PGreater, random.PGreater, 1
	}
	disagree := (pSOP <= level) != (pRandom <= level)
	env.Set("random_p_greater", random.PGreater)
	env.Set("random_p_two_sided", random.PTwoSided)
	env.Set("disagree", disagree)
	if !disagree {
		return
	}
	finding := "the random test finds an interaction (%s p = %.3g) and the SOP test does not (p = %.3g)"
	if pSOP <= level {
		finding = "the random test finds no interaction (%s p = %.3g) and the SOP test does (p = %.3g)"
	}
	// The standard error of the difference of two Monte Carlo p-values at the level.
	noise := math.Sqrt(2 * level * (tails - level) / float64(len(sop.Null)))
	advice := "random permutations ignore how b clusters by itself, and null: auto is safer than either"
	switch {
	case !reliable:
		advice = "rely on neither, and set null: auto"
	case math.Abs(pSOP-pRandom) < noise:
		advice = "that gap may be chance, so raise count to settle it"
	}
	env.Warnf("the tests disagree at the 5%% level: %s; %s", fmt.Sprintf(finding, side, pRandom, pSOP), advice)
}
