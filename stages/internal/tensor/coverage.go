package tensor

import (
	"fmt"

	"knoxflow/pipeline"
)

// A coverage is promised of targets and of predictions, whose files say nothing of
// what they cover, so that score can tell when they do not belong together.
type coverage struct {
	events     string // the output whose period is covered, as STAGE.PORT
	cells      string // the parameters that shape the cells and frames
	replicates bool
}

func (g gridParams) coverage(setup *pipeline.Setup, port string) coverage {
	c := coverage{events: setup.UpstreamOutput(port), cells: fmt.Sprint("grid ", g.Grid), replicates: setup.Connected("permutations")}
	if g.Cell != nil {
		c.cells = fmt.Sprint("cell ", g.Cell)
	}
	c.cells += fmt.Sprint(" and horizon ", g.Horizon)
	return c
}

// checkCoverage compares what is known of the inputs of score.
func checkCoverage(setup *pipeline.Setup) error {
	targets, known := setup.Promised("targets").(coverage)
	if !known {
		return nil
	}
	if targets.replicates {
		return pipeline.KeyErrorf("in.targets", "%q holds replicates beside the data, and those were not observed; score against a rasterize stage without permutations", setup.Upstream("targets"))
	}
	for _, port := range []string{"predictions", "baseline"} {
		switch c, promised := setup.Promised(port).(coverage); {
		case !promised || c.events == "":
		case c.events != targets.events:
			setup.Warnf("in."+port, "%q forecasts %s, but the targets are those of %s; unless both have one period and window, the scores mean nothing", setup.Upstream(port), c.events, targets.events)
		case c.cells != targets.cells:
			setup.Warnf("in."+port, "%q has %s, but the targets have %s; give both stages the same settings", setup.Upstream(port), c.cells, targets.cells)
		}
	}
	return nil
}
