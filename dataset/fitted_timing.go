package dataset

import "knoxflow/pointproc/process"

// A Timing is how a model's background varies in time, as it is stored.
type Timing struct{}

func (f *Fitted) timing() process.Timing { return nil }
