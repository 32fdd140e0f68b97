package regionfile

import (
	"fmt"
	"math"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

// noticeable is the share of a region above which an overlap is more than slivers along borders.
const noticeable = 1e-3

// build joins the features into polygons, and measures their union.
func (r *reading) build() error {
	for _, f := range r.features {
		parts, err := nest(f.loose)
		if err != nil {
			return fmt.Errorf("%s: %w", f, err)
		}
		f.parts = append(f.parts, parts...)
	}
	groups, err := r.group()
	if err != nil {
		return err
	}
	polygons := make([]region.Polygon, len(groups))
	for i, group := range groups {
		polygons[i].Name = group[0].name
		for _, f := range group {
			polygons[i].Parts = append(polygons[i].Parts, f.parts...)
		}
	}
	area, err := region.New(polygons)
	if err != nil {
		return blame(groups, polygons, err)
	}
	r.Region, r.Area = &dataset.Region{Region: area, Units: r.frame.units}, area.Area()
	if share := area.Overlap() / r.Area; share > noticeable {
		r.warnf("polygons overlap on %s of the region; the area counts that once, and an event there belongs to the first of them in the file", words.Percent(share))
	}
	if r.frame.units.Coordinates == dataset.LonLat {
		r.Area = sphericalArea(area)
	}
	return nil
}

// blame finds the rows behind an error of region.New.
func blame(groups [][]*feature, polygons []region.Polygon, err error) error {
	for i, group := range groups {
		_, fault := region.New(polygons[i : i+1])
		if fault == nil {
			continue
		}
		for _, f := range group {
			if _, err := region.New([]region.Polygon{{Parts: f.parts}}); err != nil {
				return fmt.Errorf("%s: %w", f, cause(err))
			}
		}
		return optionErrorf("name", "%s is one of %d features of that name, which overlap and so cannot be one polygon (%w); set name to a column that tells them apart, or dissolve them", group[0], len(group), cause(fault))
	}
	return err
}

// sphericalArea is -R² ∮ sin φ dλ along the outline, whose edges are straight in
// longitude λ and latitude φ. Taking off the sine of one latitude keeps the digits.
func sphericalArea(area *region.Region) float64 {
	const degree = math.Pi / 180
	low, _ := area.Bounds()
	sum, base := 0.0, math.Sin(low[1]*degree)
	for _, edge := range area.Outline() {
		a, b := edge[0], edge[1]
		mean := math.Sin((a[1] + b[1]) / 2 * degree)
		if half := (b[1] - a[1]) / 2 * degree; half != 0 {
			mean = float64(mean * (math.Sin(half) / half))
		}
		sum -= float64((mean - base) * (b[0] - a[0]))
	}
	return sum * degree * pointproc.EarthRadius * pointproc.EarthRadius
}
