package dataset

import (
	"errors"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/pointproc/region"
)

const fitKey = "knoxflow.fit"

// A Fitted is a model of some events, as it is stored. Its numbers are on the Plane.
type Fitted struct {
	Plane
	Model     string `json:"model"`
	Kernel    string `json:"kernel,omitempty"`
	Converged bool   `json:"converged"` // if not, there are no numbers

	// Of is the [Events.Identity] of the events in the window. A fit of 0.2.0 has none.
	Of string `json:"of,omitempty"`

	// Rate is that of a Hawkes process's background events, and of all the events of
	// any other. With a Kappa of 0, the process is Poisson and has no scales.
	Rate   float64 `json:"rate"`
	Kappa  float64 `json:"kappa"`
	Sigma  float64 `json:"sigma"`
	SigmaT float64 `json:"sigma_t"`

	// Background has a mean of 1 over a square grid, by rows from the lowest y.
	Background []float64 `json:"background,omitempty"`

	// Region, if not nil, is where the model was fitted, in the events' own coordinates.
	Region *region.Region `json:"-"`
}

type fittedDescription struct {
	*Fitted
	Region *storedRegion `json:"region,omitempty"`
}

// Table describes a table of parameters by the model.
func (f *Fitted) Table(parameters []Column) (arrow.Record, error) {
	return describedTable(fitKey, fittedDescription{f, storeRegion(f.Region)}, parameters)
}

// ReadFitted is the inverse of [Fitted.Table].
func ReadFitted(table arrow.Record) (*Fitted, error) {
	about := fittedDescription{Fitted: new(Fitted)}
	found, err := readDescription(table, fitKey, &about)
	if err == nil && !found {
		err = errors.New("the table holds no model; connect a fit stage")
	}
	if err == nil {
		about.Fitted.Region, err = about.Region.restore()
	}
	return about.Fitted, err
}
