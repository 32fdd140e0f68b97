package shared

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"knoxflow/pipeline"
)

// Keys lists, between spaces, the parameters that a variant of a stage type needs
// and those that it may have. An input is written in.PORT.
type Keys struct{ Needs, May string }

func (k Keys) All() []string { return strings.Fields(k.Needs + " " + k.May) }

// CheckKeys reports what the chosen variant lacks, and what only others take. kind
// is the parameter that chooses, such as "model".
func CheckKeys(setup *pipeline.Setup, kind, chosen string, variants map[string]Keys) error {
	var known []string
	for _, name := range slices.Sorted(maps.Keys(variants)) {
		known = append(known, variants[name].All()...)
	}
	own := variants[chosen]
	takes := strings.Join(own.All(), ", ")
	var errs []error
	for i, key := range known {
		given := setup.Given(key)
		if port, isInput := strings.CutPrefix(key, "in."); isInput {
			given = setup.Connected(port)
		}
		switch {
		case slices.Index(known, key) < i:
		case !given && slices.Contains(strings.Fields(own.Needs), key):
			errs = append(errs, pipeline.KeyErrorf(key, "%s is missing; the %s %s takes %s", key, chosen, kind, takes))
		case given && !slices.Contains(own.All(), key):
			errs = append(errs, pipeline.KeyErrorf(key, "the %s %s has no %s; it takes %s", chosen, kind, key, takes))
		}
	}
	return errors.Join(errs...)
}
