package shared

import (
	"errors"
	"math"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
)

// A Box is a parameter that gives a window in plain numbers.
type Box struct {
	X [2]float64 `key:"x" default:"[0, 1]" help:"the range of x"`
	Y [2]float64 `key:"y" default:"[0, 1]" help:"the range of y"`
	T [2]float64 `key:"t" default:"[0, 1]" help:"the range of t"`
}

// Window returns the box as a window.
func (b Box) Window() pointproc.Window { return dataset.Box(b).Window() }

// Check refuses an axis without a finite length. key is the parameter that holds the box.
func (b Box) Check(key string) error {
	axis := func(name string, v [2]float64) error {
		if length := v[1] - v[0]; length > 0 && !math.IsInf(length, 0) {
			return nil
		}
		return pipeline.KeyErrorf(key+"."+name, "%s.%s is [%g, %g]; give the low end and then a higher one", key, name, v[0], v[1])
	}
	return errors.Join(axis("x", b.X), axis("y", b.Y), axis("t", b.T))
}
