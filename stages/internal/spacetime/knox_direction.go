package spacetime

import (
	"fmt"

	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/knox"
)

var (
	directions = map[string]knox.Direction{"both": knox.Both, "after": knox.After, "before": knox.Before, "after_minus_before": knox.AfterMinusBefore}
	tieRules   = map[string]knox.Ties{"exclude": knox.TiesExcluded, "after": knox.TiesAfter, "before": knox.TiesBefore}
)

type knoxOrder struct {
	Before int64 `key:"before" help:"with a direction, the close pairs in which b comes before a"`
	After  int64 `key:"after" help:"with a direction, those in which b follows a"`
	Tied   int64 `key:"tied" help:"with a direction, the close pairs with equal times, wherever ties puts them"`
}

// manyTies is the share of close pairs from which ties draw a warning.
const manyTies = 0.05

func checkDirection(setup *pipeline.Setup, direction, ties string) error {
	switch directed := directions[direction] != knox.Both; {
	case directed && !setup.Connected("b"):
		return pipeline.KeyErrorf("direction", "direction: %s asks whether b follows a, so it needs the input b", direction)
	case !directed && tieRules[ties] != knox.TiesExcluded:
		return pipeline.KeyErrorf("ties", "ties has no effect with direction: both, which always counts equal times; set a direction, or remove ties")
	}
	return nil
}

func wordStatistic(direction string, r *knox.Result) string {
	switch directions[direction] {
	case knox.Both:
		return words.Counted(int(r.Statistic), "pair")
	case knox.AfterMinusBefore:
		return fmt.Sprintf("%s with b after a and %s before, difference %s", words.Counted(int(r.After), "pair"), whole(r.Before), whole(r.Statistic))
	default:
		return fmt.Sprintf("%s with b %s a", words.Counted(int(r.Statistic), "pair"), direction)
	}
}

// orderOf returns nil without a direction. It warns of many ties.
func orderOf(env *pipeline.Env, p *knoxParams, r *knox.Result) *knoxOrder {
	if directions[p.Direction] == knox.Both {
		return nil
	}
	all, fate := r.Before+r.After, "count as "+p.Ties
	if tieRules[p.Ties] == knox.TiesExcluded {
		all, fate = all+r.Tied, "are left out"
	}
	if r.Tied > 0 && float64(r.Tied) >= manyTies*float64(all) {
		env.Warnf("%s of the close pairs have equal times, so their order is unknown and they %s; check that the finding holds with the other settings of `ties`",
			words.Percent(float64(r.Tied)/float64(all)), fate)
	}
	return &knoxOrder{r.Before, r.After, r.Tied}
}
