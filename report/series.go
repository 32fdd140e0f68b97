package report

import (
	"encoding/json"
	"fmt"
	"strings"

	"knoxflow/internal/words"
)

// This file words the stages about series, intensities and measures of dependence.

// texts returns a parameter that is a list of texts, or nil.
func (inst *instance) texts(key string) (list []string) {
	if json.Unmarshal(inst.With[key], &list) != nil {
		return nil
	}
	return list
}

func (inst *instance) columnPair() (x, y string) {
	names := append(inst.texts("columns"), "x", "y")
	return names[0], names[1]
}

// coefficient words a field that may be null.
func (inst *instance) coefficient(field string) string {
	if inst.value(field) == nil {
		return "undefined"
	}
	return fmt.Sprintf("%.3g", inst.number(field))
}

func wordIntensity(inst *instance) (lead, detail string) {
	events := inst.input("events").label()
	if inst.param("method") != "loglinear" {
		return "", fmt.Sprintf("The %s events of “%s” come at a mean rate of %.3g a row.", inst.rounded("events"), events, inst.number("rate"))
	}
	if lead = "There is no evidence that the rate of “%s” varies with the terms."; inst.number("p") <= level {
		lead = "The rate of “%s” varies with the terms."
	}
	p := fmt.Sprintf("p = %.3g", inst.number("p"))
	if inst.number("p") < 1e-15 {
		p = "p below 1e-15"
	}
	return fmt.Sprintf(lead, events), fmt.Sprintf("Against a constant rate, the likelihood-ratio statistic is %s on %s of freedom (%s), if the events are a Poisson process. The AIC is %.1f. The table tests each term.",
		inst.rounded("lr"), words.Counted(int(inst.number("df")), "degree"), p, inst.number("aic"))
}

func wordCounts(inst *instance) (lead, detail string) {
	lead = fmt.Sprintf("In bins of %s, Kendall's tau between the counts of “%s” and “%s” is %s.", spaced(inst.param("bin")), inst.input("x").label(), inst.input("y").label(), inst.coefficient("kendall"))
	detail = fmt.Sprintf("Both have events in %s of the %s in which either has. Pearson's r is %s", inst.rounded("bins_both"), words.Counted(int(inst.number("bins_either")), "bin"), inst.coefficient("pearson"))
	if inst.In["intensity_x"] != "" || inst.In["intensity_y"] != "" {
		detail += ", and " + inst.coefficient("pearson_standardised") + " given the intensities"
	}
	return lead, detail + ". These are measures, not tests."
}

func wordExtremal(inst *instance) (lead, detail string) {
	x, y := inst.columnPair()
	return fmt.Sprintf("“%s” is above its %s quantile on %s of the %s on which “%s” is above its own.", y, inst.param("level"), inst.rounded("above_both"), words.Counted(int(inst.number("above_x")), "row"), x),
		fmt.Sprintf("Chi is %s, against %.3g under independence, and chi-bar is %s, against 0. Over all rows, Pearson's r is %s.",
			inst.coefficient("chi_y_given_x"), 1-inst.decimal("level"), inst.coefficient("chibar_y_given_x"), inst.coefficient("pearson"))
}

// decimal returns a parameter that is a number, or 0.
func (inst *instance) decimal(key string) (v float64) {
	if json.Unmarshal(inst.With[key], &v) != nil {
		return 0
	}
	return v
}

// seriesMethod is [instance.method] for these stages.
func (inst *instance) seriesMethod() (sentence string, cites []string) {
	const cited = " (Cebrián and Asín, 2021)"
	x, y := inst.columnPair()
	switch inst.Type {
	case "series":
		return fmt.Sprintf("The series “%s” has %s.", inst.id, words.Counted(int(inst.number("rows")), "row")), nil
	case "peaks":
		return fmt.Sprintf("Each run of “%s” above %s gave one event of “%s”, at its first maximum; there were %s.", inst.param("column"), inst.param("threshold"), inst.id, inst.rounded("events")), nil
	case "intensity":
		return inst.intensityMethod(), nil
	case "shocks":
		subject := fmt.Sprintf("the runs of “%s” and “%s” above ", x, y)
		if inst.In["series"] == "" {
			subject = fmt.Sprintf("the events of “%s” and “%s”", inst.input("x").label(), inst.input("y").label())
		} else {
			subject += flow(inst.With["thresholds"])
		}
		sentence = fmt.Sprintf("We split %s into those of either alone and those of both, as in a common Poisson shock process%s.", subject, cited)
	case "counts":
		sentence = fmt.Sprintf("We correlated the counts of “%s” and “%s” in bins of %s, as they are and standardised by their expected values%s.", inst.input("x").label(), inst.input("y").label(), spaced(inst.param("bin")), cited)
	case "extremal":
		chi := map[string]string{"conditional": "as a conditional frequency", "equal_tails": "on the assumption of equal tails"}[inst.param("chi")]
		sentence = fmt.Sprintf("We measured the extremal dependence of “%s” and “%s” on their mid-ranks, by chi-bar and by chi%s, the latter %s.", x, y, cited, chi)
	}
	return sentence, []string{"cebrian"}
}

func (inst *instance) intensityMethod() string {
	events, leaving := inst.input("events").label(), ""
	if n := int(inst.number("excluded")); n > 0 {
		leaving = ", leaving out " + words.Counted(n, "row")
	}
	switch inst.param("method") {
	case "empirical":
		return fmt.Sprintf("We estimated the intensity of “%s” by its rate in a moving window of %s%s.", events, spaced(inst.param("window")), leaving)
	case "constant":
		return fmt.Sprintf("We took the intensity of “%s” as constant%s.", events, leaving)
	}
	if leaving != "" && inst.param("standard_errors") == "all_days" {
		leaving += " from the likelihood but not from the standard errors"
	}
	return fmt.Sprintf("We fitted a nonhomogeneous Poisson process to “%s” by maximum likelihood, with a log intensity linear in %s%s.", events, strings.Join(inst.texts("terms"), ", "), leaving)
}
