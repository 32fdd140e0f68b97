package dataset

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/pointproc"
)

const eventsKey = "knoxflow.events"

// Events is a pattern, sorted by time, with what is known about it.
type Events struct {
	pointproc.Pattern
	Units
	Kept []Column

	// Label, if not "", is the kept column that names each event's polygon of Region.
	Label string

	// Categories holds, for some kept columns, every value that the column can have,
	// whether or not one of these events has it.
	Categories map[string][]string

	// through, if not nil, is an end of the period that was itself observed. It lapses
	// when the window gets another end.
	through *float64

	// rescaled is nil unless the events have been through rescale.
	rescaled *rescaling

	// Undeclared says that they were read from a table that does not state its
	// units, and so are taken as planar.
	Undeclared bool
}

// A rescaling records where rescaled events came from.
type rescaling struct {
	// Origin is the fingerprint of the events before any rescaling.
	Origin string `json:"origin"`
	// Steps holds each window in turn that was mapped, and what it was mapped to.
	Steps []Box `json:"steps"`
}

// A Box is a window as it is stored.
type Box struct {
	X [2]float64 `json:"x"`
	Y [2]float64 `json:"y"`
	T [2]float64 `json:"t"`
}

// boxOf converts a window.
func boxOf(w pointproc.Window) Box {
	return Box{[2]float64{w.X.Lo, w.X.Hi}, [2]float64{w.Y.Lo, w.Y.Hi}, [2]float64{w.T.Lo, w.T.Hi}}
}

// Window returns the window that b stores.
func (b Box) Window() pointproc.Window {
	interval := func(v [2]float64) pointproc.Interval { return pointproc.Interval{Lo: v[0], Hi: v[1]} }
	return pointproc.Window{X: interval(b.X), Y: interval(b.Y), T: interval(b.T)}
}

type eventsDescription struct {
	Units
	Window      Box           `json:"window"`
	Fingerprint string        `json:"fingerprint"`
	Rescaled    *rescaling    `json:"rescaled,omitempty"`
	Region      *storedRegion `json:"region,omitempty"`
	Label       string        `json:"label,omitempty"`

	Categories map[string][]string `json:"categories,omitempty"`

	// EndIncluded is stated only where no event at the end shows it.
	EndIncluded bool `json:"end_included,omitempty"`
}

// EndIncluded reports whether the period includes its end, as one that runs to a last
// date does, and one that runs until a date does not.
func (e *Events) EndIncluded() bool {
	return e.EventAtEnd() || e.through != nil && *e.through == e.Window.T.Hi
}

// EventAtEnd reports whether the last event is at the end of the period.
func (e *Events) EventAtEnd() bool { return e.Len() > 0 && e.T[e.Len()-1] == e.Window.T.Hi }

// IncludeEnd records whether the period includes its end, whichever events are later removed.
func (e *Events) IncludeEnd(included bool) {
	e.through = nil
	if included {
		e.through = new(e.Window.T.Hi)
	}
}

// fingerprint hashes the places and times, in order.
func (e *Events) fingerprint() string {
	h := sha256.New()
	for _, values := range [][]float64{e.X, e.Y, e.T} {
		h.Write(arrow.Float64Traits.CastToBytes(values))
	}
	return hex.EncodeToString(h.Sum(nil))
}

// Identity is the same for a set of events before and after rescaling, and
// differs for any other.
func (e *Events) Identity() string {
	if e.rescaled != nil {
		return e.rescaled.Origin
	}
	return e.fingerprint()
}

// Rescale maps the window from onto the window to. The result has no units.
func (e *Events) Rescale(from, to pointproc.Window) (*Events, error) {
	p, err := e.Pattern.Rescale(from, to)
	if err != nil {
		return nil, err
	}
	record := &rescaling{Origin: e.Identity(), Steps: slices.Concat(e.Scaling(), []Box{boxOf(from), boxOf(to)})}
	return &Events{Pattern: p, Units: Units{Coordinates: Planar}, Kept: e.Kept, Label: e.Label, Categories: e.Categories, rescaled: record}, nil
}

// Scaling is equal for sets of events that were rescaled alike, or not at all.
func (e *Events) Scaling() []Box {
	if e.rescaled == nil {
		return nil
	}
	return e.rescaled.Steps
}

// Scaled returns the pattern on which L functions are measured: the events
// themselves once rescaled, and otherwise their min-max scaling.
func (e *Events) Scaled() (pointproc.Pattern, error) {
	if e.rescaled != nil {
		return e.Pattern, nil
	}
	return e.Pattern.Rescale(e.Bounds(), pointproc.UnitCube())
}

// Table lays the events out.
func (e *Events) Table() (arrow.Record, error) {
	columns := append([]Column{Floats("x", e.X), Floats("y", e.Y), e.Times("t", e.T)}, e.Kept...)
	if e.Coordinates == None {
		columns = columns[2:]
	}
	about := eventsDescription{e.Units, boxOf(e.Window), e.fingerprint(), e.rescaled, storeRegion(e.Region), e.Label, e.Categories, e.EndIncluded() && !e.EventAtEnd()}
	return describedTable(eventsKey, about, columns)
}
