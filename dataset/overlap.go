package dataset

import (
	"fmt"
	"math"
	"slices"
	"time"

	"knoxflow/internal/words"
	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// A Mismatch is a way in which two samples do not cover the same period or area.
type Mismatch struct {
	// fact says how, of the samples a and b.
	fact string
	fix  string // in place of the usual advice

	// Settings are those of ingest that keep just the overlap, as "key: value".
	// There are none if there is no overlap.
	Settings []string
}

func (m Mismatch) String() string {
	if m.fix != "" {
		return m.fact + "; " + m.fix
	}
	if m.Settings == nil {
		return m.fact + "; check that they are the right files, in the same coordinates and units"
	}
	return fmt.Sprintf("%s; to compare like with like, give both ingest stages the overlap, %s", m.fact, words.List(m.Settings))
}

// Mismatches compares the periods and the areas of two samples in the same units.
// A few outliers make no difference.
func Mismatches(a, b *Events) []Mismatch {
	var found []Mismatch
	if fact, common := compare([][]float64{a.T}, [][]float64{b.T}); fact != "" {
		m := Mismatch{fact: "the samples cover different periods: " + fact}
		if common != nil {
			m.Settings = a.periodSettings(common[0])
		}
		found = append(found, m)
	}
	if a.Region != nil && b.Region != nil {
		share, of, other := shareOutside(a.Region, b.Region), "a", "b"
		if ofB := shareOutside(b.Region, a.Region); ofB > share {
			share, of, other = ofB, "b", "a"
		}
		if share >= 0.01 {
			return append(found, Mismatch{
				fact: fmt.Sprintf("the samples cover different areas: about %.0f%% of the region of %s lies outside that of %s", 100*share, of, other),
				fix:  "to compare like with like, filter both by one region",
			})
		}
	}
	bounds := a.Bounds()
	placesA, placesB := a.Unwrapped(bounds), b.Unwrapped(bounds)
	if fact, common := compare([][]float64{placesA.X, placesA.Y}, [][]float64{placesB.X, placesB.Y}); fact != "" {
		m := Mismatch{fact: "the samples cover different areas: " + fact}
		if common != nil {
			x, y := common[0], common[1]
			if a.Geographic && x.Hi > 180 {
				x.Hi -= 360
			}
			m.Settings = []string{fmt.Sprintf("bbox: [%.8g, %.8g, %.8g, %.8g]", x.Lo, y.Lo, x.Hi, y.Hi)}
		}
		found = append(found, m)
	}
	return found
}

// shareOutside estimates the share of r that lies outside other, from evenly spread points.
func shareOutside(r, other *region.Region) float64 {
	const points = 2000
	count := 0.0
	for i := range points {
		k := float64(i) + 0.5
		if p := r.Sample(k/points, math.Mod(k*math.Phi, 1), math.Mod(k*math.Sqrt2, 1)); !other.Contains(p[0], p[1]) {
			count++
		}
	}
	return count / points
}

// periodSettings widens calendar times to whole days.
func (u Units) periodSettings(period pointproc.Interval) []string {
	from, until := u.FormatTime(period.Lo), u.FormatTime(math.Nextafter(period.Hi, math.Inf(1)))
	if u.Calendar {
		day := func(t float64) string { return time.UnixMicro(int64(t)).UTC().Format(time.DateOnly) }
		from, until = day(period.Lo), day(period.Hi+Day)
	}
	return []string{"from: " + from, "until: " + until}
}

// compare takes the values of each sample on some axes. If a tenth of one lies
// outside the other's box, which is more than chance explains, it says so, and
// returns the box that they have in common, or nil.
func compare(a, b [][]float64) (fact string, common []pointproc.Interval) {
	var boxA, boxB []pointproc.Interval
	for axis := range a {
		boxA, boxB = append(boxA, extent(a[axis])), append(boxB, extent(b[axis]))
		common = append(common, pointproc.Interval{Lo: max(boxA[axis].Lo, boxB[axis].Lo), Hi: min(boxA[axis].Hi, boxB[axis].Hi)})
	}
	if slices.ContainsFunc(common, func(v pointproc.Interval) bool { return v.Length() < 0 }) {
		common = nil
	}
	nA, nB := float64(len(a[0])), float64(len(b[0]))
	outA, outB := outside(a, boxB), outside(b, boxA)
	// In one population, the k outermost events are all of one sample with a chance
	// of its share to the power k. The bound is low since events come in clusters.
	beyondChance := func(out, n float64) bool { return out >= n/10 && out*math.Log10(n/(nA+nB)) < -12 }
	switch {
	case beyondChance(outA, nA) && (outA/nA >= outB/nB || !beyondChance(outB, nB)):
		return words.Percent(outA/nA) + " of the events of a lie outside the range of b", common
	case beyondChance(outB, nB):
		return words.Percent(outB/nB) + " of the events of b lie outside the range of a", common
	}
	return "", nil
}

// extent returns the range of some values, without those far beyond the central 98%.
func extent(values []float64) pointproc.Interval {
	sorted := slices.Sorted(slices.Values(values))
	low, high := sorted[len(sorted)/100], sorted[len(sorted)-1-len(sorted)/100]
	margin := (high - low) / 4
	sorted = slices.DeleteFunc(sorted, func(v float64) bool { return v < low-margin || v > high+margin })
	return pointproc.Interval{Lo: sorted[0], Hi: sorted[len(sorted)-1]}
}

func outside(axes [][]float64, box []pointproc.Interval) (count float64) {
	for i := range axes[0] {
		for axis, values := range axes {
			if !box[axis].Contains(values[i]) {
				count++
				break
			}
		}
	}
	return count
}
