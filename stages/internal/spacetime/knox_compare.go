package spacetime

import (
	"fmt"
	"math"

	"knoxflow/pipeline"
	"knoxflow/pointproc/knox"
	"knoxflow/stages/internal/shared"
)

type knoxComparison struct {
	PGreater  float64 `key:"random_p_greater" help:"with SOP permutations, p_greater under the random ones that they started from"`
	PTwoSided float64 `key:"random_p_two_sided" help:"the same for p_two_sided"`
	Disagree  bool    `key:"disagree" help:"with SOP permutations, whether just one of the two tests rejects at the 5% level, two-sided or greater"`
}

// compareWithRandom tells the user when the usual test would have led to another
// conclusion.
func compareWithRandom(env *pipeline.Env, sop, random *knox.Result, reliable bool) *knoxComparison {
	side, pSOP, pRandom, tails := "two-sided", sop.PTwoSided, random.PTwoSided, 2
	if (pSOP <= shared.Level) == (pRandom <= shared.Level) {
		side, pSOP, pRandom, tails = "greater", sop.PGreater, random.PGreater, 1
	}
	c := &knoxComparison{random.PGreater, random.PTwoSided, (pSOP <= shared.Level) != (pRandom <= shared.Level)}
	if !c.Disagree {
		return c
	}
	finding := "the random test finds an interaction (%s p = %s) and the SOP test does not (p = %s)"
	if pSOP <= shared.Level {
		finding = "the random test finds no interaction (%s p = %s) and the SOP test does (p = %s)"
	}
	advice := "random permutations ignore how b clusters by itself, and null: auto is safer than either"
	switch {
	case !reliable:
		advice = "rely on neither, and set null: auto"
	case math.Abs(pSOP-pRandom) < knox.PDifferenceSE(shared.Level, tails, len(sop.Null)):
		advice = "that gap may be chance, so raise count to settle it"
	}
	env.Warnf("the tests disagree at the 5%% level: %s; %s", fmt.Sprintf(finding, side, brief(pRandom), brief(pSOP)), advice)
	return c
}
