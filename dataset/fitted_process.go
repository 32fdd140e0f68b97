package dataset

import (
	"errors"
	"fmt"

	"knoxflow/pointproc"
	"knoxflow/pointproc/process"
)

// Area returns where the model exists, on the plane.
func (f *Fitted) Area() (process.Area, error) {
	if f.Coordinates == None {
		return process.Area{}, nil
	}
	flat := f.Flat()
	inside, err := pointproc.RescaleRegion(f.Region, f.Window.Window(), flat)
	return process.Area{X: flat.X, Y: flat.Y, Region: inside}, err
}

// Process returns the model by its conditional intensity, on the plane. A Neyman-Scott
// process with clusters has none that can be computed, and is an error.
func (f *Fitted) Process() (process.Process, error) {
	if !f.Converged {
		return nil, errors.New("that fit failed, so there is no model; see its warnings")
	}
	area, err := f.Area()
	if err != nil {
		return nil, err
	}
	background, err := process.NewBackground(area, f.Rate, f.Background, f.timing())
	switch {
	case err != nil:
		return nil, err
	case f.Model == "etas":
		return f.etas(background)
	case f.Kappa == 0:
		return background, nil
	case f.Model == "hawkes":
		return process.Hawkes{Background: background, Kappa: f.Kappa, Sigma: f.Sigma, SigmaT: f.SigmaT, Exponential: f.Kernel == "exponential"}, nil
	}
	return nil, fmt.Errorf("a %s model has no conditional intensity that can be computed", f.Model)
}

// FlatTime puts a time on the plane, whether or not it is in the window.
func (pl Plane) FlatTime(t float64) float64 {
	if pl.Calendar {
		return (t - pl.Window.T[0]) / Day
	}
	return t
}

// ProjectAnyTime is [Plane.Project] for events that may be earlier or later than the
// window. The result has their own period, and no region.
func (pl Plane) ProjectAnyTime(p pointproc.Pattern) (pointproc.Pattern, error) {
	times, period := make([]float64, p.Len()), pointproc.Interval{Lo: pl.FlatTime(p.Window.T.Lo), Hi: pl.FlatTime(p.Window.T.Hi)}
	for i, t := range p.T {
		times[i] = pl.FlatTime(t)
	}
	if pl.Coordinates == None {
		return pointproc.Pattern{X: p.X, Y: p.Y, T: times, Window: pointproc.Window{T: period}}, nil
	}
	from, to := pl.Window.Window(), pl.Flat()
	from.T, to.T = pointproc.Interval{Hi: 1}, pointproc.Interval{Hi: 1}
	p.T, p.Region = make([]float64, p.Len()), nil
	flat, err := convert(p, from, to)
	flat.T, flat.Window.T = times, period
	return flat, err
}
