package sweepplot

import (
	"regexp"
	"strings"
	"testing"

	"knoxflow/dataset"
	"knoxflow/figure"
)

// grid returns a column for each axis, given as "name|level|level", that
// together hold every combination. The last axis changes fastest.
func grid(axes ...string) (columns []dataset.Column, rows int) {
	rows = 1
	for _, a := range axes {
		rows *= strings.Count(a, "|")
	}
	stride := rows
	for _, a := range axes {
		parts := strings.Split(a, "|")
		stride /= len(parts) - 1
		values := make([]string, rows)
		for row := range values {
			values[row] = parts[1+row/stride%(len(parts)-1)]
		}
		columns = append(columns, dataset.Strings(parts[0], values))
	}
	return columns, rows
}

func TestSweepOf(t *testing.T) {
	const delta, tau = "delta|1km|250m|1080m", "tau|21d|12h|1w|2d"
	for name, c := range map[string]struct {
		axes         []string
		result       string
		want, absent []string // in the SVG's texts, joined by |
		joined       bool
	}{
		"quantities are numbers": {[]string{delta, tau}, "p", []string{"tau = 12 h|tau = 2 d|tau = 1 w|tau = 21 d|Level 0.05", "1,000", "delta (m)"}, nil, true},
		"heat maps, in order of size": {[]string{"null|shift|blocks", delta, tau}, "p_adjusted", []string{
			"null = shift|a|12 h|2 d|1 w|21 d|1,080 m|1 km|250 m|tau|delta", "null = blocks", "Adjusted p",
			"|0.06|0.08|0.07|0.05*|0.02*|0.04*|0.03*|0.01*|0.1|0.12|0.11|0.09|"}, nil, false},
		"categories are not joined":        {[]string{"null|shift|blocks", `traits|[]|007|["season","no_repeats"]`}, "rate", []string{"[season, no_repeats]|007|[]"}, nil, false},
		"lengths and durations do not mix": {[]string{"scale|2d|5m"}, "rate", []string{"5m|2d"}, nil, false},
		"a mean of p has no level":         {[]string{"n|10|20", "trial|0|1|2"}, "p", []string{"p, mean over trials"}, []string{"Level"}, true},
		"trials alone":                     {[]string{"trial|0|1|2"}, "p", []string{"Count"}, nil, false},
	} {
		t.Run(name, func(t *testing.T) {
			axes, rows := grid(c.axes...)
			values := make([]float64, rows)
			for i := range values {
				values[i] = float64(i+1) / 100
			}
			table, err := dataset.SweepTable(axes, []dataset.Column{dataset.Floats("events", make([]float64, rows)), dataset.Floats(c.result, values)})
			if err != nil {
				t.Fatal(err)
			}
			f, err := SweepOf(table)
			if err != nil {
				t.Fatal(err)
			}
			svg, err := f.Render(figure.SVG)
			if err != nil {
				t.Fatal(err)
			}
			texts := "|"
			for _, m := range regexp.MustCompile(`>([^<]*)</text>`).FindAllSubmatch(svg, -1) {
				texts += strings.ReplaceAll(string(m[1]), "\u00a0", " ") + "|"
			}
			for _, want := range c.want {
				if !strings.Contains(texts, want) {
					t.Errorf("%s is not in %s", want, texts)
				}
			}
			for _, absent := range c.absent {
				if strings.Contains(texts, absent) {
					t.Errorf("%s is in %s", absent, texts)
				}
			}
			if joined := strings.Contains(string(svg), `stroke-width="1.2"`); joined != c.joined {
				t.Errorf("points are joined: %t", joined)
			}
		})
	}
}

func TestNothingToDraw(t *testing.T) {
	axes, _ := grid("n|1|2")
	table, err := dataset.SweepTable(axes, []dataset.Column{dataset.Strings("method", []string{"a", "b"})})
	if err != nil {
		t.Fatal(err)
	}
	if f, err := SweepOf(table); f != nil || err != nil {
		t.Errorf("got %v and %v", f, err)
	}
	if _, err := SweepOf(dataset.Table(axes...)); err == nil {
		t.Error("a table that is no sweep's is drawn")
	}
}
