package report

import (
	"encoding/json"
	"fmt"

	"knoxflow/internal/words"
)

// An adjustment is how a collect stage allowed for the number of its tests.
type adjustment struct{ Field, Method string }

func (inst *instance) adjustment() (a adjustment, given bool) {
	err := json.Unmarshal(inst.With["adjust"], &a)
	return a, err == nil && a.Field != ""
}

// wordAdjusted says nothing of a sweep that was only collected.
func wordAdjusted(inst *instance) (lead, detail string) {
	a, given := inst.adjustment()
	if !given {
		return "", ""
	}
	tests := fmt.Sprintf("%s collected by “%s”", words.Counted(int(inst.number("tests")), "test"), inst.id)
	survivors, needed := inst.number("survivors"), inst.number("count_needed")
	switch {
	case needed > 0:
		lead = fmt.Sprintf("There are too few replicates to tell whether any of the %s survives adjusting for their number.", tests)
	case survivors == 0:
		lead = fmt.Sprintf("None of the %s survives adjusting for their number.", tests)
	case survivors == 1:
		lead = fmt.Sprintf("Of the %s, 1 survives adjusting for their number.", tests)
	default:
		lead = fmt.Sprintf("Of the %s, %s survive adjusting for their number.", tests, inst.rounded("survivors"))
	}
	held := "Holm's method holds the chance of any false alarm at 5%"
	if a.Method == "bh" {
		held = "The method of Benjamini and Hochberg holds the false discovery rate at 5%"
	}
	detail = fmt.Sprintf("Before adjusting, %s had %s at or below 0.05. %s, and the least adjusted p is %.3g.", inst.rounded("significant"), a.Field, held, inst.number("least_p_adjusted"))
	if needed > 0 {
		detail += fmt.Sprintf(" For one test to survive by itself, set count to at least %.0f.", needed)
	}
	if inst.number("missing") > 0 {
		detail += fmt.Sprintf(" %s gave no p-value, which counts as not rejecting.", words.Counted(int(inst.number("missing")), "test"))
	}
	if inst.number("unreliable") > 0 {
		lead += fmt.Sprintf(" But %s of the tests cannot be relied on", inst.rounded("unreliable"))
		if inst.number("unreliable_survivors") > 0 {
			lead += fmt.Sprintf(", including %s", words.Counted(int(inst.number("unreliable_survivors")), "survivor"))
		}
		lead += "."
		detail += " The column reliable marks the tests that cannot be relied on, and their warnings give the fix."
	}
	return lead, detail
}

func (inst *instance) adjustMethod() (sentence string, cites []string) {
	a, given := inst.adjustment()
	if !given {
		return "", nil
	}
	sentence = fmt.Sprintf("We adjusted the p-values (%s) of the %s collected by “%s” to hold the ", a.Field, words.Counted(int(inst.number("tests")), "test"), inst.id)
	if a.Method == "bh" {
		return sentence + "false discovery rate at 5% (Benjamini and Hochberg, 1995).", []string{"bh"}
	}
	return sentence + "family-wise error rate at 5% (Holm, 1979).", []string{"holm"}
}
