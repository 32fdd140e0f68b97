package etas

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// A Decay is [Parameters.Omori] as the sum over k of Weights[k] exp(−Rates[k] t), within a
// relative error of 1e-8 for delays up to 100 Tau. Rates rise.
type Decay struct {
	Rates, Weights []float64

	slopes [][2]float64 // of each weight's logarithm, in log C and in Omega
	tau    float64
}

// Decay applies the trapezoid rule, in u = log s, to x^−q = ∫ s^q exp(−s x) du / Γ(q).
func (p Parameters) Decay() *Decay {
	const step = 0.35
	q := 1 + p.Omega
	logGamma, _ := math.Lgamma(q)
	digamma := mathext.Digamma(q)
	d := &Decay{tau: p.Tau}
	add := func(s, weight, logS float64) {
		d.Rates, d.Weights = append(d.Rates, s+1/p.Tau), append(d.Weights, weight)
		d.slopes = append(d.slopes, [2]float64{-s * p.C, logS - digamma})
	}
	// The nodes below the first hardly decay, and are one term at their mean rate.
	first := math.Floor(math.Log(1e-6/(p.Tau+p.C)) / step)
	u := first * step
	tail := 1 / math.Expm1(q*step)
	mean := math.Exp(u) / math.Expm1((q+1)*step) / tail
	add(mean, step*tail*math.Exp(q*u-mean*p.C-logGamma), u-step*(1+tail))
	for k := first; math.Exp(k*step)*p.C < 30+3*q; k++ {
		s := math.Exp(k * step)
		add(s, step*math.Exp(q*k*step-s*p.C-logGamma), k*step)
	}
	return d
}

// Integral returns that of the kernel between two delays, of which the second may be infinite.
func (d *Decay) Integral(from, to float64) (sum float64) {
	for k, rate := range d.Rates {
		sum -= d.Weights[k] / rate * math.Exp(-rate*from) * math.Expm1(-rate*(to-from))
	}
	return sum
}

// tail returns the integral from a delay on, as the entry for K0, with its derivatives.
func (d *Decay) tail(from float64) vector {
	var value, byC, byOmega, byRate float64
	for k, rate := range d.Rates {
		if rate*from > 40 && k > 0 {
			break
		}
		mean := 1 / rate
		term := d.Weights[k] * mean * quickExp(-rate*from)
		value, byC, byOmega, byRate = value+term, byC+term*d.slopes[k][0], byOmega+term*d.slopes[k][1], byRate+term*(from+mean)
	}
	return vector{iK: value, iC: byC, iOmega: byOmega, iTau: byRate / d.tau}
}
