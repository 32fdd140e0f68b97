package fit

import "math"

// A particle is a partition of the events that a [filter] has swept.
type particle struct {
	weight   float64
	exponent int    // of a power of two that the weight has shed; see [rescale]
	gradient vector // of its passed clusters
	from, to int    // the others, in held
	shelf    shelf
}

// pass gives a cluster of the particle its true weight.
func (p *particle) pass(k *kernel, n *node) {
	if n.closing == 0 {
		w := n.correction(k)
		n.closing, n.gradient = math.Exp(w.log), w.gradient
	}
	p.shed()
	p.weight, p.gradient = p.weight*n.closing, p.gradient.plus(1, n.gradient)
}

// shed moves the size of an extreme weight into the exponent. With a large kappa each
// guess can be far off, and the corrections of many clusters would leave a float64.
func (p *particle) shed() {
	if p.weight < 1e-50 || p.weight > 1e50 {
		fraction, exponent := math.Frexp(p.weight)
		p.weight, p.exponent = fraction, p.exponent+exponent
	}
}

// rescale takes the exponents back into the weights, but for a common factor, whose
// logarithm it returns. The factor is 1 unless the greatest weight is extreme.
func rescale(particles []particle) float64 {
	common := math.MinInt32
	for i := range particles {
		p := &particles[i]
		if p.shed(); p.weight > 0 {
			common = max(common, p.exponent)
		}
	}
	for i := range particles {
		p := &particles[i]
		if p.exponent != common {
			p.weight = math.Ldexp(p.weight, p.exponent-common)
		}
		p.exponent = 0
	}
	return float64(common) * math.Ln2
}
