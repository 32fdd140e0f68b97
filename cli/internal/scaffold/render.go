package scaffold

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/template"
	"unicode"

	"knoxflow/dataset"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
)

const configTemplate = `version: 1
seed: 1
params:
  # delta and tau are only starting points, taken from the extent of the data.
  # Set them from what you know of the subject, before you look at any p-value.
  delta: {{.Delta}}
  tau: {{.Tau}}
  count: 999
stages:
{{.Ingests}}
{{- if .Two}}  knox: # do a and b interact?
    uses: knox
    in: {a: a, b: b}
    with: {delta: $(delta), tau: $(tau), null: auto, count: $(count)}
{{else}}  knox: # are events that are close in space also close in time?
    uses: knox
    in: {a: a}
    with: {delta: $(delta), tau: $(tau), null: auto, count: $(count)}
{{end}}`

func render(samples []*Sample) ([]byte, error) {
	var ingests, overlap string
	for _, m := range Mismatches(samples) {
		for _, setting := range m.Settings {
			overlap += "      # " + setting + " # keeps only what both files cover\n"
		}
	}
	size, resolution := 0, 0.0
	for _, s := range samples {
		ingests += s.stageYAML() + overlap
		size, resolution = max(size, s.Events.Len()), max(resolution, s.Events.Resolution())
	}
	// Past 10,000 events delta shrinks, so that close pairs grow only as the events do.
	shrink := math.Sqrt(min(1, 10_000/float64(size)))
	events := samples[len(samples)-1].Events
	var text bytes.Buffer
	err := template.Must(template.New("").Parse(configTemplate)).Execute(&text, map[string]any{
		"Two": len(samples) == 2, "Ingests": ingests,
		"Delta": startingDelta(events, shrink, samples), "Tau": startingTau(events, resolution),
	})
	return text.Bytes(), err
}

func (s *Sample) stageYAML() string {
	first := []string{"path", "x", "y", "t"}
	keys := slices.DeleteFunc(slices.Sorted(maps.Keys(s.with)), func(key string) bool { return slices.Contains(first, key) })
	text := fmt.Sprintf("  %s:\n    uses: ingest\n    with:\n", s.Stage)
	for _, key := range append(first, keys...) {
		if value := s.with[key]; value != "" {
			text += fmt.Sprintf("      %s: %s\n", key, value)
		}
	}
	return text
}

// quote writes text so that a config reads it back unchanged.
func quote(text string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_./-", r)
	}
	if text != "" && text[0] != '-' && !strings.ContainsFunc(text, special) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.QuoteToGraphic(strings.ReplaceAll(text, "$(", "$$(")) // Go's escapes are all YAML's too
}

// middle returns the range of the central nine tenths, which outliers do not move.
func middle(values []float64) pointproc.Interval {
	sorted := slices.Sorted(slices.Values(values))
	return pointproc.Interval{Lo: sorted[len(sorted)/20], Hi: sorted[len(sorted)-1-len(sorted)/20]}
}

// round returns the nearest of 1, 2 and 5 times a power of ten, or 1 for 0.
func round(v float64) float64 {
	exponent := math.Floor(math.Log10(cmp.Or(v, 1)))
	digit := 1
	for _, d := range []int{2, 5, 10} {
		if v/math.Pow(10, exponent) > math.Sqrt(float64(d*digit)) {
			digit = d
		}
	}
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%de%.0f", digit, exponent), 64)
	return rounded
}

// startingDelta is about a fiftieth of the way across the events, or less where they crowd.
func startingDelta(e *dataset.Events, shrink float64, samples []*Sample) string {
	x, y := middle(e.Unwrapped(e.Bounds()).X), middle(e.Y)
	width, height, unit := x.Length(), y.Length(), e.Unit
	if e.Geographic {
		const radian = math.Pi / 180
		width, height, unit = width*radian*pointproc.EarthRadius*math.Cos((y.Lo+y.Hi)/2*radian), height*radian*pointproc.EarthRadius, "m"
	}
	delta := uncrowded(round(math.Hypot(width, height)/50*shrink), samples)
	if unit == "m" && delta >= 1000 {
		delta, unit = delta/1000, "km"
	}
	return spec.Length{Value: delta}.String() + unit
}

// startingTau is about a fiftieth of the period, and several steps of the clock.
func startingTau(e *dataset.Events, resolution float64) spec.Duration {
	tau := max(middle(e.T).Length()/50, 3*resolution)
	if !e.Calendar {
		return spec.Duration{Value: round(tau)}
	}
	unit := float64(dataset.Second)
	for _, larger := range []float64{60 * dataset.Second, dataset.Hour, dataset.Day, 7 * dataset.Day} {
		if tau >= larger {
			unit = larger
		}
	}
	return spec.Duration{Value: max(1, round(tau/unit)) * unit, HasUnit: true}
}
