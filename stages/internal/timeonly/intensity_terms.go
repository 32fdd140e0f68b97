package timeonly

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"knoxflow/dataset"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc/temporal"
	"knoxflow/stages/internal/shared"
)

// This file reads the terms of a log-linear intensity, and works out their values.

// mostCoefficients and mostDesignValues, which is coefficients times rows, bound
// the time and the memory of a fit.
const (
	mostCoefficients = 100
	mostDesignValues = 100_000_000
)

// An intensityTerm is a product of factors, such as heat^2*harmonic(day/366).
type intensityTerm []termFactor

// A termFactor is a power of a column or, with a period, its sine and cosine.
type termFactor struct {
	column string // "t" is the time
	power  int
	period spec.Duration
}

var (
	harmonicFactor = regexp.MustCompile(`^harmonic\s*\((.+)/([^/]+)\)$`)
	powerFactor    = regexp.MustCompile(`^([^^]+)(?:\^\s*([1-9]))?$`)
	errTerm        = errors.New("write a term as COLUMN, COLUMN^2, harmonic(COLUMN/PERIOD), or a product of those such as heat*harmonic(day/366)")
)

// UnmarshalValue implements [spec.Unmarshaler].
func (t *intensityTerm) UnmarshalValue(v *spec.Value) error {
	*t = nil
	for text := range strings.SplitSeq(v.Text, "*") {
		text = strings.TrimSpace(text)
		f := termFactor{power: 1}
		if m := harmonicFactor.FindStringSubmatch(text); m != nil {
			err := f.period.UnmarshalValue(&spec.Value{Kind: spec.Text, Text: strings.TrimSpace(m[2])})
			if err != nil || f.period.Value == 0 {
				return errors.New("give the harmonic a period above 0: a number, or for calendar times a duration such as 365.25d")
			}
			f.column = strings.TrimSpace(m[1])
			if f.period.HasUnit && f.column != "t" {
				return errors.New("only a harmonic of t takes a period with a unit; give a bare number on the column's scale")
			}
		} else if m := powerFactor.FindStringSubmatch(text); m != nil && !strings.HasPrefix(text, "harmonic(") {
			f.column = strings.TrimSpace(m[1])
			if m[2] != "" {
				f.power = int(m[2][0] - '0')
			}
		} else {
			return errTerm
		}
		*t = append(*t, f)
		if len(*t) > 6 {
			return errors.New("give a term at most 6 factors")
		}
	}
	return nil
}

// JSONSchema implements [spec.Unmarshaler].
func (*intensityTerm) JSONSchema() map[string]any {
	return map[string]any{"title": "term", "type": "string"}
}

// MarshalText writes the term as a config would.
func (t intensityTerm) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

func (t intensityTerm) String() string {
	var factors []string
	for _, f := range t {
		factors = append(factors, f.named("harmonic"))
	}
	return strings.Join(factors, "*")
}

// named writes the factor, with wave as the function of a harmonic.
func (f termFactor) named(wave string) string {
	switch {
	case f.period.HasUnit && f.period.Value >= dataset.Day:
		return fmt.Sprintf("%s(%s/%sd)", wave, f.column, strconv.FormatFloat(f.period.Value/dataset.Day, 'f', -1, 64))
	case f.period.Value > 0:
		return fmt.Sprintf("%s(%s/%s)", wave, f.column, f.period)
	case f.power > 1:
		return fmt.Sprintf("%s^%d", f.column, f.power)
	}
	return f.column
}

// coefficients names those of the term: each harmonic doubles them.
func (t intensityTerm) coefficients() []string {
	names := []string{""}
	for _, f := range t {
		var longer []string
		for _, name := range names {
			for _, part := range slices.Compact([]string{f.named("sin"), f.named("cos")}) {
				longer = append(longer, strings.TrimPrefix(name+"*"+part, "*"))
			}
		}
		names = longer
	}
	return names
}

// checkTimes reports a harmonic of the time whose period does not suit it.
func (t intensityTerm) checkTimes(s shared.Sample) error {
	for _, f := range t {
		if f.column == "t" && f.period.Value > 0 && f.period.HasUnit != s.Calendar {
			return pipeline.KeyErrorf("terms", "the period of %s does not suit %q, which has %s; give a unit, such as 365.25d, for calendar times and only for those", t, s.Stage, s.DescribeTimes())
		}
	}
	return nil
}

// evaluate returns a column for each coefficient. series may be nil if the term is of t alone.
func (t intensityTerm) evaluate(l dataset.Timeline, series *dataset.Series) (temporal.Term, error) {
	columns := [][]float64{slices.Repeat([]float64{1}, int(l.Cells))}
	for _, f := range t {
		values, err := f.source(l, series)
		if err != nil {
			return temporal.Term{}, err
		}
		var products [][]float64
		for _, column := range columns {
			for _, part := range f.functions() {
				product := make([]float64, len(column))
				for k, v := range values {
					product[k] = column[k] * part(v)
				}
				products = append(products, product)
			}
		}
		columns = products
	}
	return temporal.Term{Name: t.String(), Columns: columns}, nil
}

// source returns the values that the factor is a function of. Calendar times are
// in days from the first row, but in a harmonic they count from 1970.
func (f termFactor) source(l dataset.Timeline, series *dataset.Series) ([]float64, error) {
	if f.column != "t" {
		return series.Column(f.column)
	}
	times := make([]float64, int(l.Cells))
	for k := range times {
		times[k] = l.Name(k + 1)
		if l.Calendar && f.period.Value == 0 {
			times[k] = (times[k] - l.Start) / dataset.Day
		}
	}
	return times, nil
}

func (f termFactor) functions() []func(float64) float64 {
	if f.period.Value == 0 {
		return []func(float64) float64{func(v float64) float64 { return math.Pow(v, float64(f.power)) }}
	}
	wave := func(of func(float64) float64) func(float64) float64 {
		return func(v float64) float64 {
			turns := v / f.period.Value
			w := of(2 * math.Pi * (turns - math.Round(turns)))
			if math.Abs(w) < 1e-14*(1+math.Abs(turns)) {
				return 0 // or the rounding of sin(π) would be fitted as a covariate
			}
			return w
		}
	}
	return []func(float64) float64{wave(math.Sin), wave(math.Cos)}
}
