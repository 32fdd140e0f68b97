package verify

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"knoxflow/cli/internal/compare"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

// recompute loads the recorded config and, unless the check is quick, runs the
// instances that succeeded, with an empty cache.
func (c *check) recompute(ctx context.Context, src spec.Source) error {
	p, err := pipeline.Load(src, c.Types)
	if err != nil {
		c.cannotStart(err)
		return nil
	}
	all := 0
	for _, s := range p.Stages() {
		all += s.Instances
	}
	if all > c.Stages {
		c.note("the run was of %d of the config's %d stages", c.Stages, all)
	}
	temp, err := os.MkdirTemp("", "knoxflow-verify-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(temp) }()
	o := pipeline.Options{
		Cache: store.Open(filepath.Join(temp, "cache")), Out: filepath.Join(temp, "run"), Targets: c.succeeded,
		KeepGoing: true, Workers: c.Workers, Version: c.Version, Observe: c.Observe,
	}
	steps, err := p.Plan(ctx, o)
	if err != nil {
		c.cannotStart(err)
		return nil
	}
	if c.newSources(steps); c.Quick {
		return nil
	}
	again, err := p.Run(ctx, o)
	if err != nil && !errors.Is(err, pipeline.ErrStageFailed) && !errors.Is(err, pipeline.ErrUnexpected) {
		return err
	}
	diff, err := compare.Runs(ctx, c.m, again)
	if err != nil {
		return err
	}
	c.judge(diff, again)
	return nil
}

func (c *check) cannotStart(err error) {
	if !c.Quick {
		c.Failures = append(c.Failures, Failure{Error: err.Error()})
	} else if len(c.Faults) == 0 { // which would be the cause
		c.note("the config does not load here, so new files that its globs match were not looked for: %v", err)
	}
}

// judge sorts the instances that differ into those where a difference begins,
// those that only inherit one, those that failed, and those that are no matter.
func (c *check) judge(diff *compare.Diff, again *pipeline.Manifest) {
	for _, id := range c.succeeded {
		if r := again.Stages[id]; r != nil && r.Succeeded() {
			if c.Recomputed++; maps.Equal(r.Outputs, c.m.Stages[id].Outputs) {
				c.Identical++
			}
		}
	}
	origins := map[string][]string{} // by instance and by stage
	for _, inst := range diff.Stages {
		was, is := c.m.Stages[inst.ID], again.Stages[inst.ID]
		if was != nil && !was.Succeeded() {
			continue
		}
		d := Difference{Instance: inst}
		switch {
		case was == nil || is == nil:
		case is.Status == pipeline.Skipped:
			continue // for a failure upstream, which is reported
		case is.Status == pipeline.Failed && !is.Unexpected:
			c.Failures = append(c.Failures, Failure{inst.ID, is.Error})
			continue
		case is.Succeeded() && maps.Equal(was.Outputs, is.Outputs) && c.harmless(inst):
			continue
		case inst.Has(compare.Input) && !inst.Has(compare.Type, compare.TypeVersion, compare.Seed, compare.Parameter, compare.File, compare.Connection):
			for _, change := range inst.Changes {
				if change.Kind == compare.Input {
					from, _ := compare.Origin(is.In[change.Name])
					d.BecauseOf = union(d.BecauseOf, origins[from])
				}
			}
		}
		if origins[inst.ID] = d.BecauseOf; d.BecauseOf == nil {
			origins[inst.ID] = []string{inst.Stage}
		}
		origins[inst.Stage] = union(origins[inst.Stage], origins[inst.ID])
		c.Differences = append(c.Differences, d)
	}
	if len(c.Differences) > 0 && (again.Version != c.m.Version || again.Platform != c.m.Platform) {
		c.note("the run was made by version %s on %s, and recomputed by %s on %s", c.m.Version, c.m.Platform, again.Version, again.Platform)
	}
}

// harmless says whether an instance that gave the same bytes again is thereby
// verified. It is not if its record states other settings than the config does,
// unless a newer program explains that.
func (c *check) harmless(inst compare.Instance) bool {
	newer := inst.Has(compare.TypeVersion)
	if newer {
		c.note("the type of %s has another version now, but gives the same bytes", inst.Stage)
	}
	return newer || !slices.ContainsFunc(inst.Changes, func(change compare.Change) bool {
		setting := slices.Contains([]compare.Kind{compare.Type, compare.Seed, compare.Parameter, compare.Connection}, change.Kind)
		return setting && change.Old != nil
	})
}

func union(a, b []string) []string {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}
