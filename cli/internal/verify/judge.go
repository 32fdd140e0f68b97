package verify

import (
	"context"
	"maps"
	"slices"
	"strings"

	"knoxflow/cli/internal/compare"
	"knoxflow/pipeline"
)

// A judgement follows differences downstream. Its maps are by instance and by stage.
type judgement struct {
	*check
	again      *pipeline.Manifest
	origins    map[string][]string // the stages at which a difference begins
	reproduced map[string]bool     // the recorded values came out in other bytes
	added      map[string][]string // beside those values; by stage only
}

// judge sorts the instances that differ into those where a difference begins,
// those that only inherit one, those that failed, and those that are no matter.
func (c *check) judge(ctx context.Context, diff *compare.Diff, again *pipeline.Manifest) {
	for _, id := range c.succeeded {
		if r := again.Stages[id]; r != nil && r.Succeeded() {
			c.Recomputed++
			if maps.Equal(r.Outputs, c.m.Stages[id].Outputs) {
				c.Identical++
			}
		}
	}
	j := judgement{c, again, map[string][]string{}, map[string]bool{}, map[string][]string{}}
	for _, inst := range diff.Stages {
		j.instance(ctx, inst)
	}
	for _, stage := range slices.Sorted(maps.Keys(j.added)) {
		if added := j.added[stage]; len(added) > 0 {
			c.note("%s gives the recorded values, and adds %s", stage, strings.Join(added, ", "))
		} else {
			c.note("%s gives the recorded values, stored differently", stage)
		}
	}
	if len(c.Differences)+c.Reproduced > 0 && (again.Version != c.m.Version || again.Platform != c.m.Platform) {
		c.note("the run was made by version %s on %s, and recomputed by %s on %s", c.m.Version, c.m.Platform, again.Version, again.Platform)
	}
}

func (j judgement) instance(ctx context.Context, inst compare.Instance) {
	was, is := j.m.Stages[inst.ID], j.again.Stages[inst.ID]
	switch {
	case was != nil && !was.Succeeded():
	case was == nil || is == nil:
		j.differs(inst)
	case is.Status == pipeline.Skipped: // for a failure upstream, which is reported
	case is.Status == pipeline.Failed && !is.Unexpected:
		text, _, _ := strings.Cut(is.Error, "\nIts working folder is kept in "+j.again.Dir) // which is about to go
		j.Failures = append(j.Failures, Failure{inst.ID, text})
	case !is.Succeeded() || misstatesSettings(inst):
		j.differs(inst)
	case maps.Equal(was.Outputs, is.Outputs):
		if inst.Has(compare.TypeVersion) {
			j.note("the type of %s has another version now, but gives the same bytes", inst.Stage)
		}
		if inst.Has(compare.Tool) {
			j.note("a tool of %s has another version now, but gives the same bytes", inst.Stage)
		}
	case inst.Has(compare.TypeVersion) || j.followsReproduced(inst):
		j.byValue(ctx, inst)
	default:
		j.differs(inst)
	}
}

// misstatesSettings reports whether an instance's record has other settings than
// its config. One that the record lacks may have been added to the type since.
func misstatesSettings(inst compare.Instance) bool {
	return slices.ContainsFunc(inst.Changes, func(change compare.Change) bool {
		setting := slices.Contains([]compare.Kind{compare.Type, compare.Seed, compare.Parameter, compare.Connection}, change.Kind)
		return setting && change.Old != nil
	})
}

// changedInputs lists the instances, or whole sweeps, that give an instance other bytes.
func (j judgement) changedInputs(inst compare.Instance) (sources []string) {
	for _, change := range inst.Changes {
		if change.Kind == compare.Input {
			from, _ := compare.Origin(j.again.Stages[inst.ID].In[change.Name])
			sources = append(sources, from)
		}
	}
	return sources
}

// followsReproduced reports whether all that has changed for an instance is that
// some inputs hold their recorded values in other bytes.
func (j judgement) followsReproduced(inst compare.Instance) bool {
	differs := func(from string) bool { return !j.reproduced[from] || j.origins[from] != nil }
	return onlyInputsChanged(inst) && !slices.ContainsFunc(j.changedInputs(inst), differs)
}

func onlyInputsChanged(inst compare.Instance) bool {
	return inst.Has(compare.Input) && !inst.Has(compare.Type, compare.TypeVersion, compare.Seed, compare.Parameter, compare.File, compare.Connection, compare.Tool)
}

// byValue judges an instance that has a reason to give other bytes.
func (j judgement) byValue(ctx context.Context, inst compare.Instance) {
	added, kept := compare.Additions(ctx, j.m, j.again, inst.ID)
	if !kept {
		j.differs(inst)
		return
	}
	j.Reproduced++
	j.reproduced[inst.ID], j.reproduced[inst.Stage] = true, true
	j.added[inst.Stage] = union(j.added[inst.Stage], added)
}

func (j judgement) differs(inst compare.Instance) {
	d := Difference{Instance: inst, afterReproduced: j.followsReproduced(inst)}
	if onlyInputsChanged(inst) {
		for _, from := range j.changedInputs(inst) {
			d.BecauseOf = union(d.BecauseOf, j.origins[from])
		}
	}
	j.origins[inst.ID] = d.BecauseOf
	if d.BecauseOf == nil {
		j.origins[inst.ID] = []string{inst.Stage}
	}
	j.origins[inst.Stage] = union(j.origins[inst.Stage], j.origins[inst.ID])
	j.Differences = append(j.Differences, d)
}

func union(a, b []string) []string {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}
