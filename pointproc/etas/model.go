package etas

import (
	"fmt"
	"math"
)

// Parameters give the intensity, per unit of area and of time: Mu times the background's
// shape, plus the sum over earlier events of
//
//	K0 exp(A (m − m0)) × exp(−t/Tau) (t + C)^−(1 + Omega) × (r² + D exp(Gamma (m − m0)))^−(1 + Rho)
//
// for an event of magnitude m, at a delay t and a distance r.
type Parameters struct {
	Mu    float64 `json:"mu"`
	K0    float64 `json:"k0"`
	A     float64 `json:"a"`
	C     float64 `json:"c"`
	Omega float64 `json:"omega"` // above −1
	Tau   float64 `json:"tau"`
	D     float64 `json:"d"` // an area
	Gamma float64 `json:"gamma"`
	Rho   float64 `json:"rho"` // above 0
}

// InUnit returns the parameters for a unit of length that is so many of the present one:
// 1000 turns metres into kilometres.
func (p Parameters) InUnit(length float64) Parameters {
	area := length * length
	p.Mu, p.K0, p.D = p.Mu*area, p.K0*math.Pow(area, -p.Rho), p.D/area
	return p
}

// Alpha is the rate at which the logarithm of the number of offspring grows with magnitude.
func (p Parameters) Alpha() float64 { return p.A - p.Gamma*p.Rho }

// Omori returns the kernel in time, which is not normalised.
func (p Parameters) Omori(delay float64) float64 {
	return math.Exp(-delay/p.Tau) * math.Pow(delay+p.C, -1-p.Omega)
}

// A Model is an ETAS process of the events of magnitude Mc or more.
type Model struct {
	Parameters

	// Magnitudes are multiples of [MagnitudeStep] from Mc, with chances proportional to
	// exp(−Beta m), up to MaxMagnitude if that is not nil. M0 is that of the formula: Mc
	// less half a step, in a fit.
	Mc           float64  `json:"mc"`
	M0           float64  `json:"m0"`
	Beta         float64  `json:"beta"`
	MaxMagnitude *float64 `json:"max_magnitude,omitempty"`

	// WholePlane counts an event's offspring as expected wherever they fall, as the
	// EarthquakeNPP benchmark does. Otherwise only those in the region or window count.
	// It changes likelihoods and the rate in time, but not the intensity at any place.
	WholePlane bool `json:"whole_plane,omitempty"`

	// Background is nil if it is uniform.
	Background *Background `json:"background,omitempty"`
}

// Validate reports a parameter that is out of its range.
func (m *Model) Validate() error {
	ranges := []struct {
		name         string
		value, above float64
	}{
		{"mu", m.Mu, 0}, {"k0", m.K0, 0}, {"c", m.C, 0}, {"omega", m.Omega, -1}, {"tau", m.Tau, 0}, {"d", m.D, 0}, {"rho", m.Rho, 0}, {"beta", m.Beta, 0},
		{"a", m.A, math.Inf(-1)}, {"gamma", m.Gamma, math.Inf(-1)}, {"mc", m.Mc, math.Inf(-1)}, {"m0", m.M0, math.Inf(-1)},
	}
	for _, r := range ranges {
		if !(r.value > r.above) || math.IsInf(r.value, 1) {
			return fmt.Errorf("the ETAS model's %s is %g; it must be finite and above %g", r.name, r.value, r.above)
		}
	}
	if m.MaxMagnitude != nil && !(*m.MaxMagnitude >= m.Mc) {
		return fmt.Errorf("the ETAS model's greatest magnitude, %g, is below its mc, %g", *m.MaxMagnitude, m.Mc)
	}
	return m.Background.validate()
}

// B returns the Gutenberg-Richter b-value.
func (m *Model) B() float64 { return m.Beta / math.Ln10 }

// Spread returns the area S in the kernel (r² + S)^−(1 + Rho) of an event. A share
// (1 + r²/S)^−Rho of its offspring fall beyond r.
func (m *Model) Spread(magnitude float64) float64 { return m.D * math.Exp(m.Gamma*(magnitude-m.M0)) }

// Productivity returns the rate of an event's offspring on the whole plane, over [Parameters.Omori].
func (m *Model) Productivity(magnitude float64) float64 {
	return m.K0 * math.Pi / m.Rho * math.Pow(m.D, -m.Rho) * math.Exp(m.Alpha()*(magnitude-m.M0))
}

// BranchingRatio returns the mean number of an event's offspring, at any time and place.
// The process is stable if that is below 1. It is infinite if Alpha is Beta or more, and
// magnitudes have no limit.
func (m *Model) BranchingRatio() float64 {
	return m.Productivity(m.M0) * m.meanTilt(m.Alpha()) * m.Decay().Integral(0, math.Inf(1))
}

// meanTilt returns the mean of exp(alpha (m − m0)) over the law of magnitudes.
func (m *Model) meanTilt(alpha float64) float64 {
	series := func(decay float64) float64 {
		if decay == 0 {
			return m.bins()
		}
		return math.Expm1(-decay*MagnitudeStep*m.bins()) / math.Expm1(-decay*MagnitudeStep)
	}
	return math.Exp(alpha*(m.Mc-m.M0)) * series(m.Beta-alpha) / series(m.Beta)
}

// bins returns the number of values that a magnitude can take.
func (m *Model) bins() float64 {
	if m.MaxMagnitude == nil {
		return math.Inf(1)
	}
	return float64(bin(*m.MaxMagnitude)-bin(m.Mc)) + 1
}
