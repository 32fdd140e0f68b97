package input

import (
	"context"
	"maps"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

// A mergeSource is an input of merge, or one instance of an input that gathers.
type mergeSource struct {
	port   string
	name   string // in the new column
	stage  string // for errors
	events *dataset.Events
}

// readMergeSources also returns the names of the instances that did not succeed.
func readMergeSources(ctx context.Context, env *pipeline.Env) (sources []mergeSource, failed []string, err error) {
	taken := map[string]bool{}
	for _, in := range env.Inputs() {
		if !in.Gather {
			events, err := shared.ReadTimes(ctx, env, in.Name)
			if err != nil {
				return nil, nil, err
			}
			sources = append(sources, mergeSource{in.Name, in.Name, env.Upstream(in.Name), events})
			continue
		}
		for _, part := range env.Parts(in.Name) {
			s := mergeSource{port: in.Name, name: partName(in.Name, part, len(env.Inputs()) > 1), stage: env.Upstream(in.Name) + part.Label()}
			if taken[s.name] {
				return nil, nil, pipeline.KeyErrorf("in."+in.Name, "two instances would both be named %q; give their axes other values", s.name)
			}
			taken[s.name] = true
			if part.Error != "" {
				failed = append(failed, s.name)
				continue
			}
			table, err := part.Table(ctx)
			if err != nil {
				return nil, nil, err
			}
			s.events, err = dataset.ReadEvents(ctx, table)
			if err != nil {
				return nil, nil, pipeline.KeyErrorf("in."+in.Name, "input %s, from %q: %w", in.Name, s.stage, err)
			}
			stage.WarnOutside(env, s.name, s.events)
			sources = append(sources, s)
		}
	}
	return sources, failed, nil
}

// withoutBlanks leaves out the inputs that have no events and no period,
// whose window of zeros would stretch the merged one.
func withoutBlanks(env *pipeline.Env, sources []mergeSource) (kept []mergeSource) {
	for _, s := range sources {
		if period := s.events.Window.T; s.events.Len() == 0 && period.Lo == period.Hi {
			env.Warnf("input %s has no events, so it adds nothing to the merged period; check that none are missing", s.name)
		} else {
			kept = append(kept, s)
		}
	}
	if kept == nil {
		return sources[:1]
	}
	return kept
}

// partName joins an instance's axis values, after the name of its input if there are others.
func partName(input string, part pipeline.Part, others bool) string {
	var texts []string
	if others || len(part.Axes) == 0 {
		texts = []string{input}
	}
	for _, axis := range slices.Sorted(maps.Keys(part.Axes)) {
		texts = append(texts, part.Axes[axis])
	}
	return strings.Join(texts, ",")
}
