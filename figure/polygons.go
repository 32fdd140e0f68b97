package figure

import (
	"image"
	"image/color"
	"math"
	"reflect"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/simplify"

	"knoxflow/pointproc/region"
)

// A patch is a polygon on the page: closed rings, with holes wound against the others.
type patch [][]point

// mostVertices is the most that polygons have as separate shapes. More become one picture.
const mostVertices = 12_000

var borderPen = pen{colour: color.NRGBA{70, 70, 70, 255}, width: 0.5}

func samePolygons(a, b *region.Region) bool { return reflect.DeepEqual(a.Polygons(), b.Polygons()) }

// patches places the polygons of a region, with a shift added to x.
func (v view) patches(r *region.Region, shift float64) []patch {
	patches := make([]patch, len(r.Polygons()))
	for i, polygon := range r.Polygons() {
		for _, part := range polygon.Parts {
			for k, ring := range part {
				line := make(orb.Ring, len(ring)+1)
				for j := range line {
					p := v.at(ring[j%len(ring)][0]+shift, ring[j%len(ring)][1])
					line[j] = orb.Point{min(max(p.x, v.area.x), v.area.x+v.area.w), min(max(p.y, v.area.y), v.area.y+v.area.h)}
				}
				if (line.Orientation() == orb.CCW) != (k == 0) {
					line.Reverse()
				}
				patches[i] = append(patches[i], thinned(orb.LineString(line)))
			}
		}
	}
	return patches
}

// thinned keeps a line within a third of a pixel of where it was. The method of
// Douglas and Peucker can take quadratic time, so it is given a stretch at a time.
func thinned(line orb.LineString) []point {
	const stretch = 512
	kept := []point{{line[0][0], line[0][1]}}
	for from := 0; from < len(line)-1; from += stretch {
		piece := slices.Clone(line[from:min(from+stretch+1, len(line))])
		for _, p := range simplify.DouglasPeucker(1 / (3 * pixels)).LineString(piece)[1:] {
			kept = append(kept, point{p[0], p[1]})
		}
	}
	return kept
}

func crowded(patches []patch) bool {
	n := 0
	for _, p := range patches {
		for _, ring := range p {
			n += len(ring)
		}
	}
	return n > mostVertices
}

// borders draws the rings of patches.
func (v view) borders(patches []patch) {
	rings := slices.Concat(patches...)
	if !crowded(patches) {
		for _, ring := range rings {
			v.stroke(ring, borderPen)
		}
		return
	}
	m := image.NewPaletted(v.area.raster(), color.Palette{color.NRGBA{}, faded(borderPen.colour, 0.6)})
	for _, ring := range rings {
		for k, b := range ring[1:] {
			a := ring[k]
			steps := math.Floor(pixels*max(math.Abs(b.x-a.x), math.Abs(b.y-a.y))) + 1
			for i := range int(steps) {
				along := float64(i) / steps
				m.SetColorIndex(int((a.x+float64(along*(b.x-a.x)))*pixels), int((a.y+float64(along*(b.y-a.y)))*pixels), 1)
			}
		}
	}
	v.picture(m)
}

// shade fills patch i with the colour palette[shades[i]]. The first colour is clear.
func (v view) shade(patches []patch, shades []uint8, palette color.Palette) {
	if !crowded(patches) {
		for i, p := range patches {
			var path []point // each ring is reached from the first, there and back, which covers nothing
			for _, ring := range p {
				path = append(append(path, ring...), p[0][0])
			}
			v.fill(path, palette[shades[i]].(color.NRGBA))
		}
		return
	}
	m := image.NewPaletted(v.area.raster(), palette)
	for i, p := range patches {
		for row, xs := range p.crossings(1 / pixels) {
			for pair := range slices.Chunk(xs, 2) {
				for x := int(math.Round(pair[0] * pixels)); x < int(math.Round(pair[1]*pixels)); x++ {
					m.SetColorIndex(x, row, shades[i])
				}
			}
		}
	}
	v.picture(m)
}

// crossings returns, for each row of some height, where its middle line enters and leaves the patch.
func (p patch) crossings(height float64) map[int][]float64 {
	rows := map[int][]float64{}
	for _, ring := range p {
		for k, b := range ring[1:] {
			a := ring[k]
			for row := int(math.Round(min(a.y, b.y) / height)); row < int(math.Round(max(a.y, b.y)/height)); row++ {
				along := (float64((float64(row)+0.5)*height) - a.y) / (b.y - a.y)
				rows[row] = append(rows[row], a.x+float64(along*(b.x-a.x)))
			}
		}
	}
	for _, xs := range rows {
		slices.Sort(xs)
	}
	return rows
}
