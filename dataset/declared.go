package dataset

import (
	"encoding/json"
	"fmt"

	"knoxflow/pointproc"
)

// A Declaration is what a stored table of events says of itself.
type Declaration struct {
	Units
	Window   pointproc.Window
	Rescaled bool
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
	return &Declaration{about.Units, about.Window.Window(), about.Rescaled != nil}, nil
}
