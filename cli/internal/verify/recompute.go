package verify

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"knoxflow/cli/internal/compare"
	"knoxflow/internal/words"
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
	// What went without a failed instance cannot be made again as it was.
	targets := slices.DeleteFunc(slices.Clone(c.succeeded), c.incomplete)
	if n := len(c.succeeded) - len(targets); n > 0 {
		c.note("not recomputed: %s, made without instances that failed", words.Counted(n, "incomplete result"))
	}
	if len(targets) == 0 {
		return nil
	}
	o := pipeline.Options{
		Cache: store.Open(filepath.Join(temp, "cache")), Out: filepath.Join(temp, "run"), Targets: targets,
		KeepGoing: true, Workers: c.Workers, Version: c.Version, Observe: c.Observe,
	}
	steps, err := p.Plan(ctx, o)
	if err != nil {
		c.cannotStart(err)
		return nil
	}
	c.newSources(steps)
	if c.Quick {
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
	diff.Stages = slices.DeleteFunc(diff.Stages, func(inst compare.Instance) bool { return c.incomplete(inst.ID) })
	c.judge(ctx, diff, again)
	return nil
}

func (c *check) incomplete(id string) bool {
	return c.m.Stages[id] != nil && c.m.Stages[id].Without != nil
}

func (c *check) cannotStart(err error) {
	if !c.Quick {
		c.Failures = append(c.Failures, Failure{Error: err.Error()})
	} else if len(c.Faults) == 0 { // which would be the cause
		c.note("the config does not load here, so new files that its globs match were not looked for: %v", err)
	}
}
