package spacetime

import (
	"fmt"
	"math"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stages/internal/shared"
)

// This file holds the wording that several types share.

const (
	citeJacquez   = "Jacquez, G. M. (1996). A k nearest neighbour test for space-time interaction. Statistics in Medicine 15(18), 1935–1949."
	citeKlauber   = "Klauber, M. R. (1971). Two-sample randomization tests for space-time clustering. Biometrics 27(1), 129–142."
	citeKnox      = "Knox, E. G. and Bartlett, M. S. (1964). The detection of space-time interactions. Journal of the Royal Statistical Society C 13(1), 25–30."
	citeMantel    = "Mantel, N. (1967). The detection of disease clustering and a generalized regression approach. Cancer Research 27(2), 209–220."
	citeMohler    = "Mohler, G. and Mateu, J. (2023). Second-order preserving point process permutations. Stat 12(1), e558."
	citeMyllymaki = "Myllymäki, M., Mrkvička, T., Grabarnik, P., Seijo, H. and Hahn, U. (2017). Global envelope tests for spatial processes. Journal of the Royal Statistical Society B 79(2), 381–404."
)

// methods names each null: in a headline, and one replicate in a sentence and in a legend.
var methods = map[string]struct{ short, replicate, label string }{
	dataset.SOP:    {"SOP", "SOP permutation", "SOP permutation"},
	dataset.Random: {"random", "random permutation", "Random permutation"},
	shift:          {"shift", "time shift", "Time shift"},
	blocks:         {"block", "block shift", "Block shift"},
}

// replicates words a null, as in "199 SOP permutations".
func replicates(method string, count int) string {
	return words.Counted(count, methods[method].replicate)
}

func brief(v float64) string { return words.Quantity(v, "") }

func whole[T int | int64](n T) string { return words.Number(float64(n)) }

func wholePercent(share float64) string { return words.Number(math.Round(100*share)) + "%" }

// unusedCount lists count if connected permutations decide it.
func unusedCount(inst *report.Instance) []string {
	if inst.Connected("permutations") {
		return []string{"count"}
	}
	return nil
}

// question heads the findings on one sample, or on two in either order.
func question(of ...report.Output) string {
	if len(of) == 1 {
		return fmt.Sprintf("Do the events of %s cluster in space and time?", of[0])
	}
	a, b := of[0], of[1]
	if b.Name() < a.Name() {
		a, b = b, a
	}
	return fmt.Sprintf("Do %s interact?", shared.Names(a, b))
}

// clusteringFinding is that of a one-sided test within one sample.
func clusteringFinding(events report.Output, p float64, count int, detail string) report.Finding {
	claim := fmt.Sprintf("the events of %s cluster in space and time together", events)
	return report.Finding{Question: question(events), Lead: shared.Verdict(p, 1/float64(1+count), claim), Detail: detail}
}
