package kfunction

import (
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/pointproc"
	"knoxflow/pointproc/internal/spatial"
)

// The default grids rise by factors, since interaction may lie at a thousandth of the study's extent.
const rungs = 8

// DefaultDistances returns up to eight of 1, 2, 5, 10 and so on. The largest is at most a quarter
// of the root of the area, and has within it at most 2 million pairs, or 40 for each event if that
// is more. Those with under ten pairs are left out, down to three. Pairs at one place do not count.
func DefaultDistances(ctx context.Context, p pointproc.Pattern) ([]float64, error) {
	if err := validate(p); err != nil {
		return nil, err
	}
	area, err := newStudyArea(p)
	if err != nil {
		return nil, err
	}
	heaped, heaps := 0, map[[2]float64]int{}
	for i, x := range p.X {
		heaped += heaps[[2]float64{x, p.Y[i]}]
		heaps[[2]float64{x, p.Y[i]}]++
	}
	exceeds := func(distance float64, pairs int) bool {
		_, failure := spatial.Count(ctx, spatial.Scope{A: p, B: p, One: true, Radius: distance, Limit: min(heaped+pairs, MaxPairs)})
		return errors.Is(failure, spatial.ErrTooManyPairs)
	}
	ladder := roundNumbers(math.Sqrt(area.size)/4, 3*rungs)
	for len(ladder) > rungs && heaped <= MaxPairs && exceeds(ladder[len(ladder)-1], max(2_000_000, 40*p.Len())) {
		ladder = ladder[:len(ladder)-1]
	}
	ladder = ladder[len(ladder)-rungs:]
	for len(ladder) > 3 && !exceeds(ladder[0], 9) {
		ladder = ladder[1:]
	}
	return ladder, ctx.Err()
}

// DefaultTimes returns up to eight round lags, the largest at most a quarter of the period, and
// none but that below the least gap between times. day is a day's length, or 0 for plain numbers.
func DefaultTimes(p pointproc.Pattern, day float64) ([]float64, error) {
	if err := validate(p); err != nil {
		return nil, err
	}
	most := p.Window.T.Length() / 4
	ladder := roundNumbers(most, rungs)
	if day > 0 && most >= day/24 && most < 100*365*day {
		ladder = nil
		for _, minutes := range []float64{1, 5, 15, 60, 180, 360, 720} {
			ladder = append(ladder, day*minutes/1440)
		}
		for _, days := range []float64{1, 3, 7, 14, 30, 90, 180, 365, 730, 1825, 3650, 7300} {
			ladder = append(ladder, day*days)
		}
		ladder = slices.DeleteFunc(ladder, func(lag float64) bool { return lag > most })
	}
	times, gap := slices.Compact(slices.Sorted(slices.Values(p.T))), math.Inf(1)
	for i, t := range times[1:] {
		gap = min(gap, t-times[i])
	}
	for len(ladder) > rungs || len(ladder) > 1 && ladder[0] < gap*(1-1e-9) {
		ladder = ladder[1:]
	}
	return ladder, nil
}

// roundNumbers returns, rising, the n greatest of 1, 2 and 5 times a power of ten that are at most most.
func roundNumbers(most float64, n int) []float64 {
	var values []float64
	for power := int(math.Log10(most)) + 1; len(values) < n; power-- {
		for _, digit := range []float64{5, 2, 1} {
			v := digit * math.Pow10(max(power, 0)) / math.Pow10(max(-power, 0))
			if v <= most && len(values) < n {
				values = append(values, v)
			}
		}
	}
	slices.Reverse(values)
	return values
}
