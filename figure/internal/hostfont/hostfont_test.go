package hostfont

import (
	"math"
	"slices"
	"testing"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

func TestFlattenFollowsTheCurves(t *testing.T) {
	got := flatten(sfnt.Segments{
		{Op: sfnt.SegmentOpMoveTo},
		{Op: sfnt.SegmentOpQuadTo, Args: [3]fixed.Point26_6{{X: 4, Y: 8}, {X: 8}}},
		{Op: sfnt.SegmentOpMoveTo},
		{Op: sfnt.SegmentOpCubeTo, Args: [3]fixed.Point26_6{{Y: 8}, {X: 8, Y: 8}, {X: 8}}},
	}, 8)
	// Halfway, the controls weigh 1:2:1 and 1:3:3:1.
	if len(got) != 2 || !slices.Contains(got[0], [2]float64{0.5, 0.5}) || !slices.Contains(got[1], [2]float64{0.5, 0.75}) {
		t.Errorf("got %v", got)
	}
}

func TestFind(t *testing.T) {
	if _, found := Find(0x10FFFE); found {
		t.Error("a noncharacter has a glyph")
	}
	g, found := Find('回')
	if !found {
		t.Skip("the host has no CJK font")
	}
	if len(g.Contours) < 3 || math.Abs(g.Advance-1) > 0.1 {
		t.Errorf("two nested squares have %d contours and an advance of %g em", len(g.Contours), g.Advance)
	}
}
