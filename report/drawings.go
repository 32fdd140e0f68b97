package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// mostFigures bounds the time that drawing takes, and the size of the page.
const mostFigures = 40

// A drawing is a [Drawing] with a name of its own, and all that it depends on.
type drawing struct {
	Drawing
	recipe string
}

// drawings orders the figures by their parts. left says what had to be left out.
func (r *run) drawings() (chosen []drawing, left string) {
	seen, names := map[[2]string]bool{}, map[string]bool{}
	for _, inst := range r.shown {
		for _, d := range r.descriptions[inst].Figures {
			if identity := [2]string{d.Name, d.Caption}; !seen[identity] {
				seen[identity] = true
				d.Name = fileName(d.Name, names)
				chosen = append(chosen, drawing{d, inst.recipe(d)})
			}
		}
	}
	slices.SortStableFunc(chosen, func(a, b drawing) int { return cmp.Compare(a.Part, b.Part) })
	if len(chosen) > mostFigures {
		return chosen[:mostFigures], fmt.Sprintf("Only the first %d of %d figures are drawn. Run the stages of interest by name to see theirs.", mostFigures, len(chosen))
	}
	return chosen, ""
}

// recipe reads no table. The instance's key covers its type, version, parameters and inputs.
func (inst *Instance) recipe(d Drawing) string {
	lines := []string{inst.run.m.Version, inst.ID, inst.record.Key, fmt.Sprint(inst.record.Outputs), d.Name, d.Caption}
	for _, port := range inst.Inputs() {
		lines = append(lines, inst.Input(port).Name())
	}
	for _, o := range d.Reads {
		lines = append(lines, o.ID, o.Name(), o.Digest())
	}
	return fmt.Sprintf("%q", lines)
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
