package stages

import (
	"errors"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile"
	"knoxflow/internal/eventfile/timeparse"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
)

// A sample is the units of an input, and the stage that they come from. The
// checks on it run twice: on what is promised before the run, and on the events.
type sample struct {
	dataset.Units
	stage string
}

// promisedSample returns what an events input is known to be before the run.
func promisedSample(setup *pipeline.Setup, port string) (sample, bool) {
	units, ok := setup.Promised(port).(dataset.Units)
	return sample{units, setup.Upstream(port)}, ok
}

// length converts the parameter key to the unit of the sample's distances.
func (s sample) length(key string, l spec.Length) (float64, error) {
	if !l.HasUnit {
		if s.Coordinates == dataset.LonLat {
			return 0, pipeline.KeyErrorf(key, "%s is %s, but %q has longitude and latitude; give a unit, such as %sm", key, l, s.stage, l)
		}
		return l.Value, nil
	}
	v, ok := s.FromMetres(l.Value)
	if !ok {
		return 0, pipeline.KeyErrorf(key, "%s is %s, but %q has %s; give a bare number, or use events from an ingest stage that sets `unit`", key, l, s.stage, s.DescribePlaces())
	}
	return v, nil
}

// duration converts the parameter key to the unit of the sample's times.
func (s sample) duration(key string, d spec.Duration) (float64, error) {
	switch {
	case s.Calendar && !d.HasUnit:
		return 0, pipeline.KeyErrorf(key, "%s is %s, but %q has calendar times; give a unit, such as %sd", key, d, s.stage, d)
	case !s.Calendar && d.HasUnit:
		return 0, pipeline.KeyErrorf(key, "%s is %s, but %q has %s; give a bare number on their scale", key, d, s.stage, s.DescribeTimes())
	}
	return d.Value, nil
}

// comparable reports whether the input b can be measured against a.
func (s sample) comparable(b sample) error {
	var places, times error
	if s.DescribePlaces() != b.DescribePlaces() {
		places = pipeline.KeyErrorf("in.b", "%q has %s, but %q has %s; give both samples the same kind of coordinates, and rescale neither",
			s.stage, s.DescribePlaces(), b.stage, b.DescribePlaces())
	}
	if s.Calendar != b.Calendar {
		times = s.otherTimes("b", b)
	}
	return errors.Join(places, times)
}

// otherTimes is the error for an input whose kind of times is not that of s.
func (s sample) otherTimes(port string, b sample) error {
	return pipeline.KeyErrorf("in."+port, "%q has %s, but %q has %s; give both samples the same kind of times",
		s.stage, s.DescribeTimes(), b.stage, b.DescribeTimes())
}

// checkPromisedSamples checks, as far as is known before the run, that the input
// first and the input b are comparable, and that the parameters suit them.
func checkPromisedSamples(setup *pipeline.Setup, first string, suit func(sample) error) error {
	if err := needPlaces(setup); err != nil {
		return err
	}
	a, knowA := promisedSample(setup, first)
	b, knowB := promisedSample(setup, "b")
	switch {
	case knowA && knowB:
		return errors.Join(a.comparable(b), suit(a))
	case knowA:
		return suit(a)
	case knowB:
		return suit(b)
	}
	return nil
}

// time converts the parameter key, a point in time, to the sample's scale.
func (s sample) time(key, text string) (float64, error) {
	t, err := eventfile.Layout{Calendar: s.Calendar}.ParseTime(text)
	if err != nil {
		example := "a number on their scale"
		if s.Calendar {
			example = "a date such as 2021-07-01, or a time such as 2021-07-01T12:00:00"
		}
		return 0, pipeline.KeyErrorf(key, "%s is %q, but %q has %s; give %s", key, text, s.stage, s.DescribeTimes(), example)
	}
	if written, err := timeparse.ISO(text, nil); s.Calendar && !s.Zoned && err == nil && written.Zoned {
		return 0, pipeline.KeyErrorf(key, "%s is %s, but the times of %q have no zone; leave the zone out, or set timezone on the ingest stage", key, text, s.stage)
	}
	return t, nil
}
