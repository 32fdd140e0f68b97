package dataset

import (
	"errors"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

// etas takes only the area of the background, since the model has its own.
func (f *Fitted) etas(background *process.Background) (process.Process, error) {
	if f.ETAS == nil || f.Magnitudes == nil {
		return nil, errors.New("the stored ETAS model has no parameters; fit it again")
	}
	return f.ETAS.Process(pointproc.Pattern{Geographic: f.Coordinates == LonLat, Window: f.Window.Window(), Region: f.Region}, background.Area)
}
