package dataset

import (
	"encoding/json"
	"fmt"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// A Declaration is what a stored table of events says of itself.
type Declaration struct {
	Units
	Window   pointproc.Window
	Rescaled bool
	Region   *region.Region // or nil
	Label    string         // see [Events]

	EndIncluded bool // although no event is there; see [Events.EndIncluded]
}

// Declared reads the declaration in a file's metadata, which gives nil for a key
// that it lacks. The result is nil if there is none.
func Declared(metadata func(key string) *string) (*Declaration, error) {
	text := metadata(eventsKey)
	if text == nil {
		return nil, nil
	}
	var about eventsDescription
	if err := json.Unmarshal([]byte(*text), &about); err != nil {
		return nil, fmt.Errorf("its %s metadata is damaged (%w); write the file again", eventsKey, err)
	}
	area, err := about.Region.restore()
	if err != nil {
		return nil, err
	}
	return &Declaration{about.Units, about.Window.Window(), about.Rescaled != nil, area, about.Label, about.EndIncluded}, nil
}

// Restore gives events that were read from the table its region, cut to their window.
// If it cannot, it leaves them as they are and says why.
func (d *Declaration) Restore(e *Events) (warning string) {
	if d == nil || d.Region == nil {
		return ""
	}
	const lost = "the region that the file states was not used, since %s; to state one, connect a region stage"
	area := d.Region
	if w := e.Window; w.X != d.Window.X || w.Y != d.Window.Y {
		var err error
		area, err = area.Clip(region.Point{w.X.Lo, w.Y.Lo}, region.Point{w.X.Hi, w.Y.Hi})
		if err != nil {
			return fmt.Sprintf(lost, "it lies outside the window")
		}
	}
	if slices.Contains(e.Locate(area), -1) {
		return fmt.Sprintf(lost, "some events lie outside it")
	}
	e.Region = area
	if slices.Contains(e.KeptNames(), d.Label) {
		e.Label = d.Label
	}
	return ""
}
