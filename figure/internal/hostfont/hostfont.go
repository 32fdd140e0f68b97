// Package hostfont finds the outline of a character among the fonts that are
// installed on the host. It reads nothing until it is first asked for one.
package hostfont

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

// A Glyph is a shape to fill by the nonzero rule. Lengths are in ems, from the
// start of the baseline, and y points down.
type Glyph struct {
	Contours [][][2]float64
	Advance  float64
}

// Find returns the glyph of r in the first font that has an outline for it.
func Find(r rune) (g Glyph, found bool) {
	const em = 2048
	var buf sfnt.Buffer
	for _, f := range fonts() {
		index, err := f.GlyphIndex(&buf, r)
		if err != nil || index == 0 {
			continue
		}
		advance, err := f.GlyphAdvance(&buf, index, em, 0)
		if err != nil {
			continue
		}
		if segments, err := f.LoadGlyph(&buf, index, em, nil); err == nil && len(segments) > 0 {
			return Glyph{flatten(segments, em), float64(advance) / em}, true
		}
	}
	return Glyph{}, false
}

// flatten turns each Bézier curve into a few lines, by de Casteljau's rule.
func flatten(segments sfnt.Segments, em fixed.Int26_6) (contours [][][2]float64) {
	var at [2]float64
	for _, s := range segments {
		degree, steps := 1, 1
		switch {
		case s.Op == sfnt.SegmentOpMoveTo || contours == nil:
			contours = append(contours, nil)
		case s.Op == sfnt.SegmentOpQuadTo:
			degree, steps = 2, 4
		case s.Op == sfnt.SegmentOpCubeTo:
			degree, steps = 3, 6
		}
		controls := [4][2]float64{at}
		for i, p := range s.Args {
			controls[i+1] = [2]float64{float64(p.X) / float64(em), float64(p.Y) / float64(em)}
		}
		for step := range steps {
			p, t := controls, float64(step+1)/float64(steps)
			for n := degree; n > 0; n-- {
				for i := range n {
					p[i] = [2]float64{p[i][0] + t*(p[i+1][0]-p[i][0]), p[i][1] + t*(p[i+1][1]-p[i][1])}
				}
			}
			at = p[0]
			contours[len(contours)-1] = append(contours[len(contours)-1], at)
		}
	}
	return contours
}

// fonts holds the first font of each file that can be read.
var fonts = sync.OnceValue(func() (all []*sfnt.Font) {
	for _, path := range files() {
		collection, err := sfnt.ParseCollectionReaderAt(file(path)) // a lone font counts as one
		if err != nil {
			continue
		}
		if f, err := collection.Font(0); err == nil {
			all = append(all, f)
		}
	}
	return all
})

// files lists the font files of Linux, macOS and Windows, the plainest first.
func files() (paths []string) {
	folders := []string{"/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "/Library/Fonts"}
	for _, under := range [][2]string{
		{"HOME", ".fonts"}, {"HOME", ".local/share/fonts"}, {"XDG_DATA_HOME", "fonts"}, {"HOME", "Library/Fonts"},
		{"WINDIR", "Fonts"}, {"LOCALAPPDATA", "Microsoft/Windows/Fonts"},
	} {
		if root := os.Getenv(under[0]); root != "" {
			folders = append(folders, filepath.Join(root, under[1]))
		}
	}
	isFont := regexp.MustCompile(`(?i)\.[ot]t[fc]$`)
	for _, folder := range folders {
		_ = fs.WalkDir(os.DirFS(folder), ".", func(path string, _ fs.DirEntry, err error) error {
			if err == nil && isFont.MatchString(path) {
				paths = append(paths, filepath.Join(folder, path))
			}
			return nil // a folder that cannot be read has no fonts to offer
		})
	}
	styled := regexp.MustCompile(`(?i)bold|italic|oblique|light|thin|black|serif|mono|condensed|math`)
	styles := func(path string) int { return len(styled.FindAllString(filepath.Base(path), -1)) }
	slices.SortStableFunc(paths, func(a, b string) int { return cmp.Compare(styles(a), styles(b)) })
	return paths
}

// A file is opened for each read, since a host may have thousands of fonts, and
// some are too large to keep in memory.
type file string

func (path file) ReadAt(p []byte, offset int64) (int, error) {
	f, err := os.Open(string(path))
	if err != nil {
		return 0, err
	}
	defer func() { _ = f.Close() }() // it was only read
	return f.ReadAt(p, offset)
}
