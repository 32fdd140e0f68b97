package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// mostFigures bounds the time that drawing takes, and the size of the page.
const mostFigures = 40

// drawings chooses the figures: the tests' results first, then the evidence
// about the permutations, then the data. left says what had to be left out.
func (r *run) drawings() (chosen []drawing, left string) {
	var all []drawing
	for _, choose := range []func(*instance) []drawing{
		nullsOf, resultsOf, placeboOf, causalOf, independenceOf, sweepOf, curvesOf, permutationsOf, processesOf, samplesOf, r.otherEventsOf, framesOf,
	} {
		for _, inst := range r.shown {
			all = append(all, choose(inst)...)
		}
	}
	recipes, names := map[string]bool{}, map[string]bool{}
	for _, d := range all {
		recipe := fmt.Sprintf("%s %#v", d.name, d.recipe) // a figure of several stages is chosen by each
		if recipes[recipe] {
			continue
		}
		d.name = fileName(d.name, names)
		chosen, recipes[recipe] = append(chosen, d), true
	}
	if len(chosen) > mostFigures {
		return chosen[:mostFigures], fmt.Sprintf("Only the first %d of %d figures are drawn. Run the stages of interest by name to see theirs.", mostFigures, len(chosen))
	}
	return chosen, ""
}

// fileName makes a name that is safe in a path and in a link, and not taken.
func fileName(name string, taken map[string]bool) string {
	parts := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '.' })
	base := strings.Join(parts, "-")
	base = strings.ToValidUTF8(base[:min(len(base), 100)], "")
	name = base
	for n := 2; taken[strings.ToLower(name)]; n++ {
		name = fmt.Sprintf("%s-%d", base, n)
	}
	taken[strings.ToLower(name)] = true
	return name
}

// samples returns the events that a test compares: one set, or two.
func (inst *instance) samples() []output {
	if !slices.Contains([]string{"knox", "near_repeat"}, inst.Type) {
		return nil
	}
	inputs := []output{inst.input("a"), inst.input("events"), inst.input("b")}
	return slices.DeleteFunc(inputs, func(o output) bool { return o.instance == nil })
}

// subject names the events that a stage is about, as in "drugs and overdoses".
func (inst *instance) subject() string {
	inputs := inst.samples()
	if inputs == nil && inst.input("events").instance != nil {
		inputs = []output{inst.input("events")}
	}
	var names []string
	for _, o := range inputs {
		names = append(names, "“"+o.unscaled().id+"”")
	}
	return strings.Join(names, " and ")
}
