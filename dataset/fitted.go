package dataset

import (
	"errors"
	"fmt"
	"math"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/pointproc/etas"
	"knoxflow/pointproc/region"
)

// A model that release 0.2.0 would misread is stored under another key than the rest,
// where that release finds no model. Every later reader checks the version.
const (
	fitKey         = "knoxflow.fit"
	extendedFitKey = "knoxflow.model"
	fitVersion     = 2 // a fit of 0.2.0 has none
)

// A Fitted is a model of some events, as it is stored. Its numbers are on the Plane.
type Fitted struct {
	Plane
	Model     string `json:"model"`
	Kernel    string `json:"kernel,omitempty"`
	Converged bool   `json:"converged"` // if not, there are no numbers

	// Of is the [Events.Identity] of the events in the window. A fit of 0.2.0 has none.
	Of string `json:"of,omitempty"`

	// MeanRate is that of the fitted events, per unit of time, and Closed says that one
	// of them is at the window's very end. A fit of 0.2.0 has neither.
	MeanRate float64 `json:"mean_rate,omitempty"`
	Closed   bool    `json:"closed,omitempty"`

	// Rate is that of a Hawkes process's background events, and of all the events of
	// any other. With a Kappa of 0, the process is Poisson and has no scales.
	Rate   float64 `json:"rate"`
	Kappa  float64 `json:"kappa"`
	Sigma  float64 `json:"sigma"`
	SigmaT float64 `json:"sigma_t"`

	// Background has a mean of 1 over a square grid, by rows from the lowest y.
	Background []float64 `json:"background,omitempty"`

	// Timing, if not nil, is how the background varies in time.
	Timing *Timing `json:"timing,omitempty"`

	// ETAS is the whole of such a model. Its places are the events' own, not the plane's.
	ETAS *etas.Model `json:"etas,omitempty"`

	// Magnitudes is nil unless the model has them.
	Magnitudes *Magnitudes `json:"magnitudes,omitempty"`

	// From is when the fitted period starts, if the window's earlier events were only history.
	From *float64 `json:"from,omitempty"`

	// Step is that in which times were recorded, or 0. A recorded t stands for a time from t to t + Step.
	Step float64 `json:"step,omitempty"`

	// Misfit says that the model was found not to describe its own events.
	Misfit bool `json:"misfit,omitempty"`

	// Supercritical is 0, or the branching ratio at the likelihood's maximum, if that is 1 or
	// more. The stored model is then the best stable one, and is no estimate.
	Supercritical float64 `json:"supercritical,omitempty"`

	// Region, if not nil, is where the model was fitted, in the events' own coordinates.
	Region *region.Region `json:"-"`
}

// Magnitudes says how a model reads the events' magnitudes.
type Magnitudes struct {
	Column string  `json:"column"`
	Mc     float64 `json:"mc"`             // the least that counts, after rounding
	Step   float64 `json:"step,omitempty"` // to which they are rounded, half up; 0 for none
}

// Round returns a magnitude as the model takes it, and whether it reaches Mc.
func (m Magnitudes) Round(magnitude float64) (rounded float64, counts bool) {
	if m.Step > 0 {
		magnitude = math.Floor(magnitude/m.Step+0.5+2e-5) / (1 / m.Step) // with the slack of [etas.Round]
	}
	return magnitude, magnitude >= m.Mc-1e-9
}

type fittedDescription struct {
	Version int `json:"version"`
	*Fitted
	Region *storedRegion `json:"region,omitempty"`
}

// Table describes a table of parameters by the model.
func (f *Fitted) Table(parameters []Column) (arrow.Record, error) {
	key := fitKey
	if f.Timing != nil || f.ETAS != nil || f.Magnitudes != nil || f.From != nil || f.Coordinates == None {
		key = extendedFitKey
	}
	return describedTable(key, fittedDescription{fitVersion, f, storeRegion(f.Region)}, parameters)
}

// ReadFitted is the inverse of [Fitted.Table].
func ReadFitted(table arrow.Record) (*Fitted, error) {
	about := fittedDescription{Fitted: new(Fitted)}
	found, err := readDescription(table, fitKey, &about)
	if err == nil && !found {
		found, err = readDescription(table, extendedFitKey, &about)
	}
	switch {
	case about.Version > fitVersion:
		err = fmt.Errorf("the model is stored in form %d, and this release reads forms up to %d; upgrade Knoxflow, or fit it again", about.Version, fitVersion)
	case err == nil && !found:
		err = errors.New("the table holds no model; connect a fit stage")
	case err == nil:
		about.Fitted.Region, err = about.Region.restore()
	}
	return about.Fitted, err
}
