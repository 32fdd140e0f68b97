package verify

import (
	"context"
	"errors"
	"os"
	"path/filepath"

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
	c.judge(ctx, diff, again)
	return nil
}

func (c *check) cannotStart(err error) {
	if !c.Quick {
		c.Failures = append(c.Failures, Failure{Error: err.Error()})
	} else if len(c.Faults) == 0 { // which would be the cause
		c.note("the config does not load here, so new files that its globs match were not looked for: %v", err)
	}
}
