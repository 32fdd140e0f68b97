package shared

import (
	"context"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
)

// Inside leaves out the events of an input that lie outside their window, for a
// stage that takes the window for where they were observed.
func Inside(ctx context.Context, env *pipeline.Env, port string, events *dataset.Events) (*dataset.Events, error) {
	inside, err := events.Inside(ctx)
	switch {
	case err != nil:
		return nil, InputError(env, port, err)
	case inside.Len() == events.Len():
		return events, nil
	case inside.Len() == 0:
		return nil, pipeline.KeyErrorf("in."+port, "in %q, %s; to give them another window, pass them through an ingest stage", env.Upstream(port), events.DescribeOutside())
	}
	env.Warnf("the events of input %s that lie outside the window were left out, which leaves %s", port, words.Counted(inside.Len(), "event"))
	return inside, nil
}

// IgnoreRegion warns, if the events of an input have a region, that the stage cannot
// honour it. instead says what the stage does.
func IgnoreRegion(env *pipeline.Env, port string, events *dataset.Events, instead string) {
	if events.Region != nil {
		env.Warnf("input %s has a region, which this stage cannot honour: %s", port, instead)
	}
}

// insidePeriod is [Inside] for a stage that does not look at places.
func insidePeriod(ctx context.Context, env *pipeline.Env, port string, events *dataset.Events) (*dataset.Events, error) {
	anywhere, bounds := *events, events.Bounds()
	anywhere.Window.X, anywhere.Window.Y, anywhere.Region = bounds.X, bounds.Y, nil
	inside, err := Inside(ctx, env, port, &anywhere)
	if err != nil {
		return nil, err
	}
	inside.Window, inside.Region = events.Window, events.Region
	return inside, nil
}
