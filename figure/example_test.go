package figure_test

import (
	"fmt"
	"log"
	"strings"

	"knoxflow/figure"
)

func ExampleCurves() {
	drift := figure.Series{Label: "Centroid", X: []float64{1, 2, 3}, Y: []float64{120, 640, 1080}}
	svg, err := figure.Curves("Month", "Distance moved (m)", drift).Render(figure.SVG)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(string(svg), ">1,000</text>"))
	// Output: true
}
