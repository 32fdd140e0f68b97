package modulation

import (
	"fmt"
	"math"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// An Estimate is a fitted curve, with its uncertainty.
type Estimate struct {
	Curve
	Covariance mat.Symmetric // of the coefficients; nil if it is not known
}

// se returns the standard error of a function of the coefficients, from its gradient.
func (e *Estimate) se(gradient []float64) float64 {
	if e.Covariance == nil {
		return math.NaN()
	}
	g := mat.NewVecDense(len(gradient), gradient)
	return math.Sqrt(mat.Inner(g, e.Covariance, g))
}

// An Effect is a number that describes a curve, and its standard error.
type Effect struct {
	Name      string
	Value, SE float64
	Factor    bool // it multiplies the rate; otherwise it adds to the rate's logarithm
}

// Interval returns the 95% interval. That of a factor is symmetric in the logarithm, and NaN
// if the factor is next to 0, as on a weekday without events, where that would mean nothing.
func (e Effect) Interval() (low, high float64) {
	const z = 1.959964
	if e.Factor && e.SE > 2*e.Value {
		return math.NaN(), math.NaN()
	} else if e.Factor {
		return e.Value / math.Exp(z*e.SE/e.Value), e.Value * math.Exp(z*e.SE/e.Value)
	}
	return e.Value - z*e.SE, e.Value + z*e.SE
}

// Effects returns each cycle's coefficients, as in season_cos1; each weekday's rate over the
// week's mean, from monday; and the trend's rate at the end over that at the start. A trend of
// several pieces has that ratio for each too, from trend1.
func (e *Estimate) Effects() (effects []Effect) {
	next := 0
	sumOf := func(name string, from, count int, factor bool) {
		gradient := make([]float64, e.Len())
		floats.AddConst(1, gradient[from:from+count])
		effect := Effect{name, floats.Sum(e.Coefficients[from : from+count]), e.se(gradient), factor}
		if factor {
			effect.Value = math.Exp(effect.Value)
			effect.SE *= effect.Value
		}
		effects = append(effects, effect)
	}
	for _, c := range e.Cycles {
		for h := range c.Harmonics {
			sumOf(fmt.Sprintf("%s_cos%d", c.Name, h+1), next, 1, false)
			sumOf(fmt.Sprintf("%s_sin%d", c.Name, h+1), next+1, 1, false)
			next += 2
		}
	}
	if e.Weekdays {
		week, _ := e.Part(len(e.Cycles), 7)
		for day, effect := range week {
			effect.Name = strings.ToLower(time.Weekday((day + 1) % 7).String())
			effects = append(effects, effect)
		}
		next += 6
	}
	if e.Trend > 0 {
		sumOf("trend", next, e.Trend, true)
	}
	for k := 0; k < e.Trend && e.Trend > 1; k++ {
		sumOf(fmt.Sprint("trend", k+1), next+k, 1, true)
	}
	return effects
}

// Part returns one part of the curve by itself, over its own mean, in the middles of n equal
// spans; and where those are. The parts are each cycle, over a period from the clock's 0; then
// any weekdays, over the days from Monday; then any trend, over the fitted period.
func (e *Estimate) Part(part, n int) (factors []Effect, at []float64) {
	var only Terms
	first, origin, start, length := 0, 0.0, 0.0, 7.0
	for _, c := range e.Cycles[:min(part, len(e.Cycles))] {
		first += 2 * c.Harmonics
	}
	switch {
	case part < len(e.Cycles):
		only.Cycles, length = e.Cycles[part:part+1], e.Cycles[part].Period
	case part == len(e.Cycles) && e.Weekdays:
		only.Weekdays, origin = true, 4 // the first Monday of 1970
	default:
		only = Terms{Trend: e.Trend, From: e.From, Until: e.Until}
		first, start, length = e.Len()-e.Trend, e.From, e.Until-e.From
	}
	rows, mean, sum := make([][]float64, n), make([]float64, e.Len()), 0.0
	for i := range rows {
		rows[i], at = make([]float64, e.Len()), append(at, start+(float64(i)+0.5)/float64(n)*length)
		only.Row(rows[i][first:], origin+at[i])
		v := math.Exp(floats.Dot(rows[i], e.Coefficients))
		factors, sum = append(factors, Effect{Value: v, Factor: true}), sum+v
		floats.AddScaled(mean, v, rows[i])
	}
	for i, row := range rows {
		floats.AddScaled(row, -1/sum, mean)
		factors[i].Value *= float64(n) / sum
		factors[i].SE = factors[i].Value * e.se(row)
	}
	return factors, at
}
