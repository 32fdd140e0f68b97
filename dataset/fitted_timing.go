package dataset

import (
	"knoxflow/pointproc/modulation"
	"knoxflow/pointproc/process"
)

// A Timing is how a model's background varies in the time of its plane.
type Timing = modulation.Curve

func (f *Fitted) timing() process.Timing {
	if f.Timing == nil {
		return nil
	}
	return f.Timing
}
