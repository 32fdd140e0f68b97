package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"knoxflow/pointproc"
	"knoxflow/pointproc/simulate"
)

// A size is some years of a grid of towns. Each is a [simulate.City] with seasons.
type size struct {
	name                 string
	years, columns, rows int
}

var (
	small  = size{"small", 1, 1, 1}
	period = size{"period", factor, 1, 1}
	area   = size{"area", 1, factor / 2, 2}
)

const side = 10_000 // of a town, in metres

var origin = time.Date(2011, 1, 1, 0, 0, 0, 0, time.UTC)

func (s size) scale() int { return s.years * s.columns * s.rows }

// write puts the files that the rows read in dir.
func (s size) write(ctx context.Context, dir string, events int) error {
	a, errA := s.events(ctx, events, 1)
	b, errB := s.events(ctx, events, 2)
	errs := []error{errA, errB, os.MkdirAll(dir, 0o777)}
	for name, text := range map[string][]byte{"a.csv": a, "b.csv": b, "series.csv": series(events * s.scale()), "districts.csv": s.districts(events / 50)} {
		errs = append(errs, os.WriteFile(filepath.Join(dir, name), text, 0o666))
	}
	return errors.Join(errs...)
}

// events draws each year of each town afresh. Magnitudes follow Gutenberg and Richter.
func (s size) events(ctx context.Context, n int, seed uint64) ([]byte, error) {
	text := bytes.NewBufferString("x,y,t,kind,mag\n")
	for k := range s.scale() {
		rng := pointproc.Stream(seed, k)
		p, err := simulate.City{Events: float64(n), Season: true}.Simulate(ctx, rng)
		if err != nil {
			return nil, err
		}
		year, town := k%s.years, k/s.years
		for i, day := range p.T {
			if min(p.X[i], p.Y[i]) < 0 || max(p.X[i], p.Y[i]) > side {
				continue
			}
			t := origin.AddDate(0, 0, 365*year).Add(time.Duration(day * 24 * float64(time.Hour)))
			fmt.Fprintf(text, "%.1f,%.1f,%s,%c,%.1f\n", p.X[i]+float64(town%s.columns*side), p.Y[i]+float64(town/s.columns*side),
				t.Format(time.DateTime), 'a'+rng.IntN(2), 1.95+rng.ExpFloat64()/math.Ln10)
		}
	}
	return text.Bytes(), nil
}

// series returns n days of two correlated readings.
func series(n int) []byte {
	text, rng := bytes.NewBufferString("date,north,south\n"), pointproc.Stream(3, 0)
	shared := 0.0
	for day := range n {
		shared = 0.7*shared + rng.NormFloat64()
		fmt.Fprintf(text, "%s,%.2f,%.2f\n", origin.AddDate(-100, 0, day).Format(time.DateOnly), 20+shared+rng.NormFloat64(), 20+shared+rng.NormFloat64())
	}
	return text.Bytes()
}

// districts returns 25 round polygons for each town, with some vertices each for every year.
func (s size) districts(vertices int) []byte {
	const across, width = 5, side / 5
	text := bytes.NewBufferString("name,geometry\n")
	vertices = max(vertices, 3) * s.years
	for k := range s.columns * s.rows * across * across {
		ring := make([]string, vertices+1)
		for i := range ring {
			sin, cos := math.Sincos(2 * math.Pi * float64(i%vertices) / float64(vertices))
			ring[i] = fmt.Sprintf("%.2f %.2f", width*(float64(k%(s.columns*across))+0.5+0.49*cos), width*(float64(k/(s.columns*across))+0.5+0.49*sin))
		}
		fmt.Fprintf(text, "d%d,\"POLYGON ((%s))\"\n", k, strings.Join(ring, ", "))
	}
	return text.Bytes()
}
