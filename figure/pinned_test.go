package figure

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"knoxflow/internal/pin"
)

var update = flag.Bool("update", false, "rewrite the pinned digests")

// A figure's name stands for its data here, so give it another name with other data.
func TestPinnedDrawings(t *testing.T) {
	figures := every("label", []float64{0.125, 0.25, 0.5, 0.625, 0.875})
	var results []pin.Result
	for _, name := range slices.Sorted(maps.Keys(figures)) {
		r := pin.Result{Name: "figure", Key: fmt.Sprintf("%s@%d", strings.ReplaceAll(name, " ", "-"), Version)}
		for _, format := range []Format{SVG, Narrow, PNG, PDF} {
			r.Facts = append(r.Facts, fmt.Sprintf("%s %x", format, sha256.Sum256(render(t, figures[name], format))))
		}
		results = append(results, r)
	}
	pin.Check(t, "testdata/pinned.txt", results, *update, "figure.Version")
}
