package cli

import (
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/plain"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
)

// The engine's reason, and ours, for a stage that is new or has only ever failed.
const (
	neverRan = "it has not run before"
	noResult = "it has no earlier result"
)

// reruns says why stages ran, with one line for those that share a reason. It is
// empty for a first run.
func reruns(m *pipeline.Manifest) string {
	const mostLines = 12
	var reasons tally
	who, first := map[string][]string{}, true
	add := func(name, why string) {
		reasons.add(why)
		who[why] = append(who[why], name)
	}
	computed := map[string]bool{} // an instance with the same key is cached even in a first run
	for _, r := range m.Stages {
		computed[r.Key] = computed[r.Key] || r.Status == pipeline.Ran
	}
	for _, ids := range stagesOf(m) {
		var own tally
		example := map[string]string{}
		for _, id := range ids {
			r := m.Stages[id]
			why := briefly(r.Reasons)
			if r.Status == pipeline.Skipped || r.Status == pipeline.Cached && computed[r.Key] {
				continue
			}
			first = first && why == noResult
			if r.Status != pipeline.Cached && why != "" {
				own.add(why)
				example[why] = id
			}
		}
		stage, rest := m.Stages[ids[0]].Stage, 0
		for i, why := range own.order {
			switch n := own.counts[why]; {
			case i > 0 && len(own.order) > 3: // as when each instance has a value of its own
				rest += n
			case n > 1:
				add(fmt.Sprintf("%s (%d of %d)", stage, n, len(ids)), why)
			default:
				add(example[why], why)
			}
		}
		if rest > 0 {
			add(fmt.Sprintf("%s (%d more)", stage, rest), "--json gives the reason of each")
		}
	}
	if first || len(reasons.order) == 0 {
		return ""
	}
	text := "\nWhy stages ran:\n"
	for i, why := range reasons.order {
		if i == mostLines {
			return text + fmt.Sprintf("  and %d other reasons; --json lists them\n", len(reasons.order)-i)
		}
		names := who[why]
		if len(names) > fewInstances {
			names = append(slices.Clip(names[:fewInstances]), fmt.Sprintf("and %d more", len(names)-fewInstances))
		}
		text += "  " + plain.Line(strings.Join(names, ", ")+": "+why) + "\n"
	}
	return text
}

// briefly joins an instance's reasons. It names the changed inputs together, and
// leaves out the values of seeds, which are derived and tell a reader nothing.
func briefly(reasons []string) string {
	var parts, inputs []string
	for _, why := range reasons {
		port, isInput := strings.CutPrefix(why, "the contents of input ")
		port, changed := strings.CutSuffix(port, " changed")
		switch {
		case isInput && changed:
			port, _, _ = strings.Cut(port, "[") // the instances that it gathers go together
			if !slices.Contains(inputs, port) {
				inputs = append(inputs, port)
			}
		case strings.HasPrefix(why, "seed changed"):
			parts = append(parts, "seed changed")
		case why == neverRan:
			parts = append(parts, noResult)
		default:
			parts = append(parts, why)
		}
	}
	if len(inputs) == 1 {
		parts = append(parts, "input "+inputs[0]+" changed")
	} else if len(inputs) > 1 {
		parts = append(parts, "inputs "+words.List(inputs)+" changed")
	}
	return strings.Join(parts, "; ")
}
