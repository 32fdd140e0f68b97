package figure

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"knoxflow/pointproc"
)

func labels(ticks []tick) string {
	var all []string
	for _, t := range ticks {
		all = append(all, t.label)
	}
	return strings.Join(all, "|")
}

func TestTicksSayTheirValuesAndStayApart(t *testing.T) {
	rng := pointproc.Stream(1, 0)
	for i := range 2000 {
		length := math.Pow(10, 24*rng.Float64()-8)
		lo := length * rng.NormFloat64() * math.Pow(10, 5*rng.Float64())
		a, room := axis{span: span{lo, lo + length}}, 100+400*rng.Float64()
		if i%2 == 1 {
			a = axis{span: span{1.6e15, 1.6e15 + max(length, 100)}, scale: calendar}
		}
		ticks := a.ticks(room, true)
		if len(ticks) == 0 {
			t.Errorf("%v has no ticks in %g points", a, room)
		}
		for j, k := range ticks {
			said, err := strconv.ParseFloat(strings.NewReplacer("−", "-", ",", "").Replace(k.label), 64)
			if a.scale == linear && (err != nil || math.Abs(said-k.value) > 1e-6*length) {
				t.Fatalf("%v is labelled %s", k.value, k.label)
			}
			if j > 0 && room*(k.value-ticks[j-1].value)/a.length() < (small.width(k.label)+small.width(ticks[j-1].label))/2+2 {
				t.Fatalf("%s collide in %g points", labels(ticks), room)
			}
		}
	}
}

func TestTickLabels(t *testing.T) {
	for want, a := range map[string]axis{
		"0|500|1,000|1,500|2,000":          {span: span{0, 2100}},
		"−103,176.0|−103,175.5|−103,175.0": {span: span{-103176, -103175}},
		"0.001|0.01|0.1|1":                 Axis{Log: true}.over(0, []float64{0.001, 1}),
		"0.05|0.1|0.2|0.5|1":               Axis{Log: true}.over(0, []float64{0.05, 1}),
		"0|1|2|3":                          Axis{Log: true}.over(0, []float64{0, 3}),
	} {
		if got := labels(a.ticks(150, true)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestDates(t *testing.T) {
	from := float64(time.Date(2020, 3, 1, 0, 0, 0, 0, time.UTC).UnixMicro())
	for length, want := range map[float64]string{
		3 * hour:   "Time, 1 Mar 2020 (UTC): 00:00|01:00|02:00|03:00",
		3 * day:    "Date, 2020 (UTC): 1 Mar|2 Mar|3 Mar|4 Mar",
		12 * month: "Date (UTC): May 2020|Sep 2020|Jan 2021",
		48 * month: "Date (UTC): 2021|2022|2023|2024",
	} {
		a := Units{Calendar: true, Zoned: true}.timeAxis(span{from, from + length})
		if got := a.label + ": " + labels(a.ticks(150, true)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
