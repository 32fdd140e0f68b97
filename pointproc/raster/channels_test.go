package raster_test

import (
	"math"
	"slices"
	"testing"

	"knoxflow/pointproc"
	"knoxflow/pointproc/raster"
)

// The oracle counts each value by itself, on a lattice of whole numbers.
func TestChannelsAndHistoryEqualBruteForce(t *testing.T) {
	for trial := range 200 {
		rng := pointproc.Stream(18, trial)
		o := raster.Options{
			Rows: 1 + rng.IntN(3), Cols: 1 + rng.IntN(3), Frames: 1 + rng.IntN(3), Horizon: 1 + rng.IntN(3),
			Step: 1, Channels: 1 + rng.IntN(3), TimeFirst: trial%2 == 0, Counts: true,
		}
		lead := o.Frames + o.Horizon - 1
		o.History = rng.IntN(lead + 1)
		const days = 12
		g, err := raster.NewGrid(pointproc.Window{X: pointproc.Interval{Hi: float64(o.Cols)}, Y: pointproc.Interval{Hi: float64(o.Rows)}, T: pointproc.Interval{Hi: days}}, o)
		if err != nil {
			t.Fatal(err)
		}
		var p pointproc.Pattern
		var channel []uint8
		counts := map[[4]int]uint8{}
		for range 80 {
			row, col, frame, c := rng.IntN(o.Rows), rng.IntN(o.Cols), rng.IntN(days+o.History), rng.IntN(o.Channels)
			counts[[4]int{row, col, frame, c}]++
			p.X, p.Y, channel = append(p.X, float64(col)), append(p.Y, float64(row)+0.5), append(channel, uint8(c))
			p.T = append(p.T, float64(frame-o.History)+0.5*float64(rng.IntN(2)))
		}
		samples := 0
		err = raster.EachByChannel(t.Context(), g, p, channel, func(s int, features, targets []uint8) error {
			samples++
			wantFeatures, wantTargets := make([]uint8, len(features)), make([]uint8, len(targets))
			for at, n := range counts {
				cell, f, c := at[0]*o.Cols+at[1], at[2]-s, at[3]
				switch {
				case f == lead:
					wantTargets[cell*o.Channels+c] = n
				case f < 0 || f >= o.Frames:
				case o.TimeFirst:
					wantFeatures[(f*o.Rows*o.Cols+cell)*o.Channels+c] = n
				default:
					wantFeatures[(cell*o.Frames+f)*o.Channels+c] = n
				}
			}
			if !slices.Equal(features, wantFeatures) || !slices.Equal(targets, wantTargets) || g.TargetTime(s).Lo != float64(s+lead-o.History) {
				t.Fatalf("%+v: sample %d is wrong", o, s)
			}
			return nil
		})
		if err != nil || samples != days+o.History-lead {
			t.Fatalf("%+v: %d samples, %v", o, samples, err)
		}
	}
}

// The oracle is the haversine formula, from which a short parallel differs by under 1e-6.
func TestSquareCellsOnTheGround(t *testing.T) {
	const degree = math.Pi / 180
	for _, w := range []pointproc.Window{
		{X: pointproc.Interval{Lo: -84.7, Hi: -84.3}, Y: pointproc.Interval{Lo: 39, Hi: 39.3}},
		{X: pointproc.Interval{Lo: 179, Hi: 181}, Y: pointproc.Interval{Lo: -60, Hi: -40}},
	} {
		s, err := raster.SquareCells(w, 500, true)
		if err != nil {
			t.Fatal(err)
		}
		dx, dy := s.Window.X.Length()/float64(s.Cols), s.Window.Y.Length()/float64(s.Rows)
		width := func(latitude float64) float64 {
			return 2 * pointproc.EarthRadius * math.Asin(math.Cos(latitude*degree)*math.Sin(dx*degree/2))
		}
		worst := max(math.Abs(width(w.Y.Lo)/500-1), math.Abs(width(w.Y.Hi)/500-1))
		if math.Abs(width((w.Y.Lo+w.Y.Hi)/2)/500-1) > 1e-6 || math.Abs(dy*degree*pointproc.EarthRadius/500-1) > 1e-6 || math.Abs(s.Distortion-worst) > 1e-6 {
			t.Errorf("%+v has cells of %g by %g degrees, distorted by %g", s, dx, dy, worst)
		}
		if x, y := s.Window.X.Hi-w.X.Hi, s.Window.Y.Hi-w.Y.Hi; x < 0 || x >= dx || y < 0 || y >= dy {
			t.Errorf("%+v is not the least cover of %+v", s, w)
		}
	}
	s, err := raster.SquareCells(pointproc.Window{X: pointproc.Interval{Lo: 0.1, Hi: 0.4}}, 0.1, false)
	if err != nil || s.Cols != 3 || s.Rows != 1 {
		t.Errorf("three tenths are %+v, %v", s, err)
	}
}
