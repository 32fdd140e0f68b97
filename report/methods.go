package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"knoxflow/dataset"
)

// methods is a paragraph for a user to adapt, and the works that it cites.
type methods struct{ Sentences, References []string }

var references = map[string]string{
	"bh":       "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal Statistical Society B 57(1), 289–300.",
	"cebrian":  "Cebrián, A. C. and Asín, J. (2021). Analyzing dependence between point processes in time using IndTestPP. The R Journal 13(1).",
	"cp":       "Clopper, C. J. and Pearson, E. S. (1934). The use of confidence or fiducial limits illustrated in the case of the binomial. Biometrika 26(4), 404–413.",
	"holm":     "Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of Statistics 6, 65–70.",
	"jacquez":  "Jacquez, G. M. (1996). A k nearest neighbour test for space-time interaction. Statistics in Medicine 15(18), 1935–1949.",
	"klauber":  "Klauber, M. R. (1971). Two-sample randomization tests for space-time clustering. Biometrics 27(1), 129–142.",
	"knox":     "Knox, E. G. and Bartlett, M. S. (1964). The detection of space-time interactions. Journal of the Royal Statistical Society C 13(1), 25–30.",
	"mantel":   "Mantel, N. (1967). The detection of disease clustering and a generalized regression approach. Cancer Research 27(2), 209–220.",
	"mcgovern": "McGovern, I., Brantingham, P. J. and Schoenberg, F. (2023). Testing for causal clustering in point processes. Manuscript, University of California, Los Angeles.",
	"mohler":   "Mohler, G. and Mateu, J. (2023). Second-order preserving point process permutations. Stat 12(1), e558.",
	"erl":      "Myllymäki, M., Mrkvička, T., Grabarnik, P., Seijo, H. and Hahn, U. (2017). Global envelope tests for spatial processes. Journal of the Royal Statistical Society B 79(2), 381–404.",
}

func (r *run) methods() methods {
	const repeated = "We repeated that test against "
	var m methods
	say := func(sentence string, cites ...string) {
		if sentence != "" && (strings.HasPrefix(sentence, repeated) || !slices.Contains(m.Sentences, sentence)) {
			m.Sentences = append(m.Sentences, sentence)
		}
		for _, key := range cites {
			m.References = append(m.References, references[key])
		}
	}
	monteCarlo, previous := false, ""
	for _, stage := range r.stages {
		if len(stage) > few && stage[0].Succeeded() {
			say(fmt.Sprintf("The step “%s” was repeated %d times; this describes the first.", stage[0].Stage, len(stage)))
			stage = stage[:1]
		}
		for _, inst := range stage {
			if inst.Succeeded() {
				sentence, cites := inst.method()
				if inst.Type == "knox" && inst.question() == previous {
					sentence = repeated + inst.replicates() + "." + inst.blocksMethod()
				}
				if sentence != "" {
					previous = inst.question()
				}
				say(sentence, cites...)
				monteCarlo = monteCarlo || slices.Contains([]string{"knox", "near_repeat", "mantel", "jacquez", "causal"}, inst.Type)
				monteCarlo = monteCarlo || inst.Type == "independence" && !inst.conditional()
			}
		}
	}
	if monteCarlo {
		say("A Monte Carlo p-value is (1 + the replicates at least as extreme) / (1 + the replicates), and a two-sided one is twice the smaller tail.")
	}
	say(fmt.Sprintf("The analysis used Knoxflow %s.", r.m.Version))
	slices.Sort(m.References)
	m.References = slices.Compact(m.References)
	return m
}

// method describes what one instance did, and names the works to cite.
func (inst *instance) method() (sentence string, cites []string) {
	switch inst.Type {
	case "ingest":
		sentence = fmt.Sprintf("The data set “%s” has %s events, from %s rows.", inst.id, inst.rounded("events"), inst.rounded("rows"))
		if inst.text("coordinates") == dataset.LonLat {
			sentence += " Unless stated otherwise, its distances are great-circle, on a sphere of radius 6,371,008.8 m."
		}
	case "simulate":
		sentence = fmt.Sprintf("The %s events of “%s” were simulated (%s).", inst.rounded("events"), inst.id, inst.settings())
	case "series", "peaks", "shocks", "intensity", "counts", "extremal":
		return inst.seriesMethod()
	case "fit", "causal":
		return inst.causalMethod()
	case "independence", "nearest":
		return inst.independenceMethod()
	case "split":
		sentence = fmt.Sprintf("The events of %s were split at the time %v, into %s for training and %s for testing.", inst.subject(), inst.value("at"), inst.rounded("train"), inst.rounded("test"))
	case "permute":
		return inst.permuteMethod()
	case "knox":
		test, cites, gap := "the Knox test (Knox and Bartlett, 1964)", []string{"knox"}, "less than"
		if len(inst.samples()) == 2 {
			test, cites = "the two-sample Knox test (Knox and Bartlett, 1964; Klauber, 1971)", append(cites, "klauber")
		}
		if inst.param("inclusive") == "true" {
			gap = "at most"
		}
		direction, ties := inst.orderMethod()
		return fmt.Sprintf("We applied %s to %s, counting pairs at most %s apart in space and %s %s in time%s, against %s.%s",
			test+direction, inst.subject(), spaced(inst.param("delta")), gap, spaced(inst.param("tau")), inst.axes(), inst.replicates(), ties+inst.blocksMethod()), cites
	case "near_repeat":
		bands := "distance and of time" + inst.axes()
		if inst.param("metric") == "manhattan" {
			bands = "Manhattan " + bands
		}
		bands += fmt.Sprintf(", with the edges %s and %s", flow(inst.With["distances"]), flow(inst.With["times"]))
		if inst.param("same_place") == "true" {
			bands += ", and a band of their own for pairs at one place"
		}
		direction, ties := inst.orderMethod()
		return fmt.Sprintf("We counted the pairs of %s in bands of %s, as in the Knox test (Knox and Bartlett, 1964)%s, against %s, and adjusted the p-values for the whole table by its largest standardised count.%s",
			inst.subject(), bands, direction, inst.replicates(), ties+inst.blocksMethod()), []string{"knox"}
	case "local_knox":
		return fmt.Sprintf("For each event of %s we tested its count of neighbours within %s by an exact conditional test, and held the false discovery rate at %s (Benjamini and Hochberg, 1995).",
			inst.subject(), inst.reach(), inst.param("fdr")), []string{"bh"}
	case "mantel":
		return fmt.Sprintf("We applied the test of Mantel (1967) to %s%s, correlating (distance + %s)^%s with (gap in time + %s)^%s, against %s.", inst.subject(), inst.axes(),
			cmp.Or(spaced(inst.param("space_constant")), "1, in metres for longitude and latitude"), inst.param("space_power"),
			cmp.Or(spaced(inst.param("time_constant")), "1, in days for calendar times"), inst.param("time_power"), inst.replicates()), []string{"mantel"}
	case "jacquez":
		return fmt.Sprintf("We applied the test of Jacquez (1996) to %s with k = %s, breaking any ties at random, against %s.", inst.subject(), inst.rounded("k"), inst.replicates()), []string{"jacquez"}
	case "envelope":
		return inst.envelopeMethod()
	case "placebo":
		return inst.placeboMethod()
	case "collect":
		return inst.adjustMethod()
	case "rejection_rate":
		return "Intervals for rejection rates are exact (Clopper and Pearson, 1934).", []string{"cp"}
	}
	return sentence, nil
}
