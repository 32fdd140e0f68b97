package etas

import (
	"math"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
	"knoxflow/pointproc/process"
)

// statedError is the relative error of an intensity that the manual states.
const statedError = 1e-4

func (p Parameters) list() vector {
	return vector{p.Mu, p.K0, p.A, p.C, p.Omega, p.Tau, p.D, p.Gamma, p.Rho}
}

// truth is in metres and days, with about so many background events in 1,000 days on a domain.
func truth(domain pointproc.Pattern, background float64) *Model {
	m := &Model{
		Parameters: Parameters{Mu: background / 1000 / Area(domain), K0: 1, A: 1.7, C: 0.003, Omega: 0.05, Tau: 150, D: 250_000, Gamma: 1, Rho: 0.6},
		Mc:         2, M0: 1.95, Beta: math.Ln10,
	}
	m.K0 = 0.65 / m.BranchingRatio()
	return m
}

func box(geographic bool, west, south, east, north float64) pointproc.Pattern {
	return pointproc.Pattern{Geographic: geographic, Window: pointproc.Window{
		X: pointproc.Interval{Lo: west, Hi: east}, Y: pointproc.Interval{Lo: south, Hi: north}, T: pointproc.Interval{Hi: 1000},
	}}
}

func processOn(t testing.TB, m *Model, p pointproc.Pattern) *Process {
	pr, err := m.Process(p, process.Area{X: p.Window.X, Y: p.Window.Y, Region: p.Region})
	if err != nil {
		t.Fatal(err)
	}
	return pr
}

func sample(t testing.TB, m *Model, p pointproc.Pattern, seed int) (_ pointproc.Pattern, magnitudes []float64) {
	events, err := process.Draw(t.Context(), processOn(t, m, p), process.Past{}, p.Window.T, MaxEvents, pointproc.Stream(1, seed))
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range events {
		p.X, p.Y, p.T, magnitudes = append(p.X, e.X), append(p.Y, e.Y), append(p.T, e.T), append(magnitudes, e.M)
	}
	return p, magnitudes
}

// allPairs is the formula of [Parameters] at event i, as it is written.
func allPairs(m *Model, p pointproc.Pattern, magnitudes []float64, i int) process.Intensity {
	background := m.Mu * m.Background.At(p.X[i], p.Y[i])
	at := process.Intensity{Full: background, Background: background, Parent: -1}
	for j := 0; p.T[j] < p.T[i]; j++ {
		r, excess := spatial.Distance(p.Geographic, p.X[i], p.Y[i], p.X[j], p.Y[j]), magnitudes[j]-m.M0
		v := m.K0 * math.Exp(m.A*excess) * m.Omori(p.T[i]-p.T[j]) * math.Pow(r*r+m.D*math.Exp(m.Gamma*excess), -1-m.Rho)
		at.Full += v
		if v > at.FromParent {
			at.Parent, at.FromParent = j, v
		}
	}
	return at
}
