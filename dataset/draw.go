package dataset

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

// Draw simulates the model, in the units, window and region of its data.
func (f *Fitted) Draw(ctx context.Context, rng *rand.Rand) (*Events, error) {
	if !f.Converged {
		return nil, errors.New("that fit failed, so there is no model to draw from; see its warnings")
	}
	var background *simulate.Surface
	if f.Background != nil {
		background = &simulate.Surface{Size: int(math.Sqrt(float64(len(f.Background)))), Values: f.Background}
	}
	var m simulate.Model = simulate.Branching{Mu: f.Rate, Kappa: f.Kappa, Sigma: f.Sigma, SigmaT: f.SigmaT, Exponential: f.Kernel == "exponential", Background: background}
	if f.Model == "neyman_scott" {
		m = simulate.Clusters{Rate: f.Rate, Kappa: f.Kappa, Sigma: f.Sigma, SigmaT: f.SigmaT, Background: background}
	}
	area, err := pointproc.RescaleRegion(f.Region, f.Window.Window(), f.Flat())
	if err != nil {
		return nil, err
	}
	flat, err := simulate.InRegion(ctx, m, f.Flat(), area, rng)
	if err != nil {
		return nil, err
	}
	flat.Region = nil // the events get the fit's own, unrounded
	events, err := f.Events(flat)
	events.Region = f.Region
	return events, err
}
