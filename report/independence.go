package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"knoxflow/internal/words"
)

// members names the inputs of a stage about processes that are in the set x, y or z.
func (inst *instance) members(sets string) string {
	var names []string
	for _, port := range slices.Sorted(maps.Keys(inst.In)) {
		if strings.Contains(sets, port[:1]) {
			names = append(names, "“"+inst.input(port).label()+"”")
		}
	}
	return strings.Join(names, " and ")
}

// given says what a test of independence takes as known.
func (inst *instance) given() string {
	switch fitted := inst.In["intensity_y"] != "" || inst.In["intensity_z"] != ""; {
	case inst.param("test") == "los" || !fitted && inst.In["intensity_x"] == "":
		return "assuming constant rates"
	case !fitted:
		return "assuming a constant rate for " + inst.members("yz")
	}
	return "given the intensities"
}

func (inst *instance) conditional() bool { return inst.value("count") == nil }

// redraws words the replicates of a test of independence.
func (inst *instance) redraws() string {
	name := "time shift"
	if inst.param("shift") == "rescaled" {
		name = "rescaled time shift"
	}
	if inst.param("test") == "pab" {
		name = map[string]string{"poisson": "Poisson", "neyman_scott": "Neyman-Scott"}[inst.param("model")] + " simulation"
	}
	return words.Counted(int(inst.number("count")), name) + " of " + inst.members("yz")
}

// length words a field that is a distance in time.
func (inst *instance) length(field string) string {
	return spaced(inst.rounded(field) + inst.text("time_unit"))
}

var independenceTests = map[string]struct{ name, statistic string }{
	"normal":  {"conditional Normal test", ""},
	"poisson": {"conditional Poisson test", ""},
	"pab":     {"parametric bootstrap test of close points", "Kolmogorov-Smirnov distance"},
	"los":     {"Lotwick-Silverman test of close points", "Kolmogorov-Smirnov distance"},
	"k":       {"cross K test", "Mean of K(r)/2r"},
	"j":       {"cross J test", "Mean of |J(r) − 1|"},
}

func wordIndependence(inst *instance) (lead, detail string) {
	test, p := inst.param("test"), inst.number("p")
	least, relation := 1/(1+inst.number("count")), "depend on"
	switch test {
	case "normal", "poisson":
		least = 0
		detail = fmt.Sprintf("Within %s of an event of %s there are %s of %s, against %s expected (%s, two-sided p = %.3g).", spaced(inst.param("r")), inst.members("x"),
			words.Counted(int(inst.number("observed")), "event"), inst.members("y"), inst.rounded("expected"), independenceTests[test].name, p)
	case "k":
		relation = "gather near"
		detail = fmt.Sprintf("The mean of K(r)/2r up to r = %s is %.3g (one-sided p = %.3g, from %s).", inst.length("r_max"), inst.number("statistic"), p, inst.redraws())
	case "j":
		detail = fmt.Sprintf("Up to r = %s, J(r) is on average %.3g away from 1 (p = %.3g, from %s).", inst.length("r_max"), inst.number("statistic"), p, inst.redraws())
	default:
		detail = fmt.Sprintf("The ranks of the mean distances to close points have a Kolmogorov-Smirnov distance of %.3g from uniform (p = %.3g, from %s).", inst.number("statistic"), p, inst.redraws())
	}
	claim := fmt.Sprintf("the events of %s %s those of %s", inst.members("y"), relation, inst.members("x"))
	if inst.In["z"] != "" {
		claim = "there is dependence among " + inst.members("xyz")
	}
	lead = verdict(p, least, claim+", "+inst.given())
	if caveat := inst.text("caveat"); caveat != "" {
		lead += " But this result cannot be relied on."
		detail += " The reason is that " + caveat + "."
	}
	if len(inst.Warnings) > 0 {
		detail += " Read this stage's warnings before relying on p."
	}
	return lead, detail
}

func wordNearest(inst *instance) (lead, detail string) {
	return fmt.Sprintf("The median time from an event of %s to the nearest of %s is %s.", inst.members("x"), inst.members("y"), inst.length("median")),
		fmt.Sprintf("The distances are shorter than the band of independent Poisson events at %s of %s, and longer at %s. The band holds at each level by itself, so this is not a test.",
			inst.rounded("closer"), words.Counted(int(inst.number("levels")), "level"), inst.rounded("farther"))
}

func (inst *instance) independenceMethod() (sentence string, cites []string) {
	cites = []string{"cebrian"}
	if inst.Type == "nearest" {
		return fmt.Sprintf("We compared the times from each event of %s to the nearest of %s with those in %s, %s, in a Dutilleul plot (Cebrián and Asín, 2021).",
			inst.members("x"), inst.members("y"), words.Counted(int(inst.number("count")), "Poisson simulation"), inst.given()), cites
	}
	test := inst.param("test")
	var how []string
	say := func(applies bool, format string, args ...any) {
		if applies {
			how = append(how, fmt.Sprintf(format, args...))
		}
	}
	say(inst.conditional(), "intervals that reach %s on each side", spaced(inst.param("r")))
	say(inst.conditional() && inst.param("shorten") == "true", "overlaps shared equally")
	say(inst.param("shared_ends") == "twice", "events on a shared end counted twice")
	say(!inst.conditional(), "%s", inst.redraws())
	say(inst.param("shift") == "rescaled", "each shift made on the scale of the integrated intensity")
	say(inst.param("model") == "neyman_scott", "clusters of mean size %s and %s spread %s", strings.Join(inst.listed("size"), " and "), inst.param("displacement"), strings.Join(inst.listed("spread"), " and "))
	say(inst.param("round") == "true", "simulated times rounded as the data are")
	say(inst.param("widen") == "true", "the widened relation of closeness")
	say(inst.param("missing") == "in_order", "missing distances ranked in order of sample")
	say(test == "k" || test == "j", "distances up to %s", inst.length("r_max"))
	say(test == "k", "estimator %s", inst.rounded("estimator"))
	say(test == "j", "F measured from %s times", inst.rounded("f_points"))
	if last := len(how) - 1; last > 0 {
		how = append(how[:last-1], how[last-1]+" and "+how[last])
	}
	return fmt.Sprintf("We tested the independence of %s from %s, %s, by the %s (Cebrián and Asín, 2021), with %s.",
		inst.members("yz"), inst.members("x"), inst.given(), independenceTests[test].name, strings.Join(how, ", ")), cites
}

// listed words the items of a parameter that is a list.
func (inst *instance) listed(key string) []string {
	if inst.With[key] == nil {
		return nil
	}
	return strings.Split(strings.Trim(flow(inst.With[key]), "[]"), ", ")
}
