package figure

import (
	"bytes"
	"testing"

	"knoxflow/figure/internal/hostfont"
)

func TestUsesHostFonts(t *testing.T) {
	for label, want := range map[string]bool{"Zürich, Αθήνα, Київ": false, "東京": true} {
		for name, f := range every(label, []float64{1, 2, 3}) {
			if takesLabel(name) && f.UsesHostFonts() != want {
				t.Errorf("%s with the label %s: want %t", name, label, want)
			}
		}
	}
}

func TestHostGlyphsAreNotBoxes(t *testing.T) {
	if _, found := hostfont.Find('東'); !found {
		t.Skip("the host has no CJK font")
	}
	for _, format := range []Format{PNG, PDF} {
		draw := func(label string) []byte { return render(t, Histogram(label, nil), format) }
		if bytes.Equal(draw("a 東"), draw("a 京")) {
			t.Errorf("two characters look the same as %s", format)
		}
		if !bytes.Equal(draw("a \U0010FFFE"), draw("a □")) {
			t.Errorf("a character of no font is not a hollow square as %s", format)
		}
	}
}
