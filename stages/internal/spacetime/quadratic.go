package spacetime

import (
	"context"
	"fmt"

	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
)

// announce says how long a method that visits every pair will take, unless that is under a second.
func announce(env *pipeline.Env, method string, seconds float64, faster string) {
	if seconds >= 1 {
		env.Noticef("%s will take about %s of one core, which grows with the square of the events; %s", method, roughly(seconds), faster)
	}
}

func roughly(seconds float64) string {
	switch {
	case seconds < 90:
		return fmt.Sprintf("%.0f s", seconds)
	case seconds < 90*60:
		return fmt.Sprintf("%.0f minutes", seconds/60)
	}
	return fmt.Sprintf("%.0f hours", seconds/3600)
}

// announcedSOP is [permute.SOP], after a notice of its time.
func announcedSOP(env *pipeline.Env) func(context.Context, pointproc.Pattern, permute.Options) (*permute.Result, error) {
	return func(ctx context.Context, p pointproc.Pattern, o permute.Options) (*permute.Result, error) {
		if seconds, err := permute.Seconds(ctx, p, o); err == nil { // SOP reports the same faults
			announce(env, "the paper's SOP", seconds, "with delta and tau it is far faster, and for a test so is null: auto on knox")
		}
		return permute.SOP(ctx, p, o)
	}
}
