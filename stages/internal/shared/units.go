package shared

import (
	"errors"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile"
	"knoxflow/internal/eventfile/timeparse"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
)

// A Sample is the units of an input, and the stage that they come from. The
// checks on it run twice: on what is promised before the run, and on the events.
type Sample struct {
	dataset.Units
	Stage string
}

// PromisedSample returns what an events input is known to be before the run.
func PromisedSample(setup *pipeline.Setup, port string) (Sample, bool) {
	units, ok := setup.Promised(port).(dataset.Units)
	return Sample{units, setup.Upstream(port)}, ok
}

// Length converts the parameter key to the unit of the sample's distances.
func (s Sample) Length(key string, l spec.Length) (float64, error) {
	if !l.HasUnit {
		if s.Coordinates == dataset.LonLat {
			return 0, pipeline.KeyErrorf(key, "%s is %s, but %q has longitude and latitude; give a unit, such as %sm", key, l, s.Stage, l)
		}
		return l.Value, nil
	}
	v, ok := s.FromMetres(l.Value)
	if !ok {
		return 0, pipeline.KeyErrorf(key, "%s is %s, but %q has %s; give a bare number, or use events from an ingest stage that sets `unit`", key, l, s.Stage, s.DescribePlaces())
	}
	return v, nil
}

// Duration converts the parameter key to the unit of the sample's times.
func (s Sample) Duration(key string, d spec.Duration) (float64, error) {
	switch {
	case s.Calendar && !d.HasUnit:
		return 0, pipeline.KeyErrorf(key, "%s is %s, but %q has calendar times; give a unit, such as %sd", key, d, s.Stage, d)
	case !s.Calendar && d.HasUnit:
		return 0, pipeline.KeyErrorf(key, "%s is %s, but %q has %s; give a bare number on their scale", key, d, s.Stage, s.DescribeTimes())
	}
	return d.Value, nil
}

// Comparable reports whether the input b can be measured against a.
func (s Sample) Comparable(b Sample) error {
	var places, times error
	switch {
	case s.CRS != b.CRS && (s.CRS != "" || s.Coordinates == dataset.LonLat) && (b.CRS != "" || b.Coordinates == dataset.LonLat):
		places = pipeline.KeyErrorf("in.b", "%q has %s, but %q has %s; convert one of them with a project stage",
			s.Stage, s.DescribePlaces(), b.Stage, b.DescribePlaces())
	case s.Coordinates != b.Coordinates || s.Unit != b.Unit:
		places = pipeline.KeyErrorf("in.b", "%q has %s, but %q has %s; give both samples the same kind of coordinates, and rescale neither",
			s.Stage, s.DescribePlaces(), b.Stage, b.DescribePlaces())
	}
	if s.Calendar != b.Calendar {
		times = s.otherTimes("b", b)
	}
	return errors.Join(places, times)
}

// otherTimes is the error for an input whose kind of times is not that of s.
func (s Sample) otherTimes(port string, b Sample) error {
	return pipeline.KeyErrorf("in."+port, "%q has %s, but %q has %s; give both samples the same kind of times",
		s.Stage, s.DescribeTimes(), b.Stage, b.DescribeTimes())
}

// CheckPromisedSamples checks, as far as is known before the run, that the input
// first and the input b are comparable, and that the parameters suit them.
func CheckPromisedSamples(setup *pipeline.Setup, first string, suit func(Sample) error) error {
	if err := NeedPlaces(setup); err != nil {
		return err
	}
	a, knowA := PromisedSample(setup, first)
	b, knowB := PromisedSample(setup, "b")
	switch {
	case knowA && knowB:
		return errors.Join(a.Comparable(b), suit(a))
	case knowA:
		return suit(a)
	case knowB:
		return suit(b)
	}
	return nil
}

// Time converts the parameter key, a point in time, to the sample's scale.
func (s Sample) Time(key, text string) (float64, error) {
	t, err := eventfile.Layout{Calendar: s.Calendar}.ParseTime(text)
	if err != nil {
		example := "a number on their scale"
		if s.Calendar {
			example = "a date such as 2021-07-01, or a time such as 2021-07-01T12:00:00"
		}
		return 0, pipeline.KeyErrorf(key, "%s is %q, but %q has %s; give %s", key, text, s.Stage, s.DescribeTimes(), example)
	}
	if written, err := timeparse.ISO(text, nil); s.Calendar && !s.Zoned && err == nil && written.Zoned {
		return 0, pipeline.KeyErrorf(key, "%s is %s, but the times of %q have no zone; leave the zone out, or set timezone on the ingest stage", key, text, s.Stage)
	}
	return t, nil
}
