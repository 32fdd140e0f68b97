package pipeline

import (
	"context"
	"maps"
	"slices"

	"knoxflow/pipeline/spec"
)

// executeRounds gives the Executor its work. Under KeepGoing, the stages that
// gather what succeeded follow in further rounds, once it is known what did not.
func (r *run) executeRounds(ctx context.Context, src spec.Source) error {
	d := &r.delegated
	d.outcomes, d.reasons = map[string]Outcome{}, map[*instance][]string{}
	defer func() { r.missing = nil }() // the scheduler finds them again
	for {
		w, err := r.planWork(ctx, src)
		if err != nil {
			return err
		}
		w.FollowUp = len(r.missing) > 0
		outcomes, err := r.Executor.Execute(ctx, w)
		maps.Copy(d.outcomes, outcomes)
		maps.DeleteFunc(r.forced, func(inst *instance, _ bool) bool {
			o, ok := outcomes[inst.id]
			return ok && o.Status != Failed
		})
		if err != nil || !r.KeepGoing {
			return err
		}
		before := len(r.missing)
		r.markMissing()
		left := slices.ContainsFunc(r.instances, func(inst *instance) bool {
			_, done := outcomes[inst.id]
			return d.asked[inst] && !done && r.missing[inst] == ""
		})
		if !left || len(r.missing) == before {
			r.gatherPartly = !left
			return nil
		}
	}
}

// markMissing finds the instances that the Executor's failures rule out, with the
// causes that [run.gatherRest] will give, since those enter keys.
func (r *run) markMissing() {
	r.missing = map[*instance]string{}
	for _, inst := range r.instances {
		if cause, _ := r.lack(inst); cause != "" {
			r.missing[inst] = cause
		} else if o := r.delegated.outcomes[inst.id]; o.Status == Failed && len(o.Errors) > 0 {
			r.missing[inst] = firstLine(o.Errors)
		}
	}
}
