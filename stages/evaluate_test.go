package stages_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"knoxflow/dataset"
	"knoxflow/internal/refdata"
)

const splitCity = `
	city: {uses: ingest, with: {path: e.csv, from: 2020-01-01, until: 2020-07-19}}
	parts: {uses: split, in: {events: city}, with: {at: 2020-04-30}}
	model: {uses: fit, in: {events: parts.train}, with: {model: hawkes}}`

func TestEvaluateScoresInDaysAndSquareKilometres(t *testing.T) {
	o := try(t, splitCity+`
	flat: {uses: fit, in: {events: parts.train}, with: {model: poisson}}
	baseline: {uses: evaluate, in: {fit: flat, events: city}}
	whole: {uses: evaluate, in: {fit: model, events: city}}
	parted: {uses: evaluate, in: {fit: model, events: parts.test, history: parts.train}, with: {delta: 200m, tau: 5d}}
	near: {uses: knox, in: {a: parts.test}, with: {delta: 200m, tau: 5d, count: 1}}`, cityFile(t)).mustSucceed()
	n, rate, w := o.number("parts", "test"), o.number("parts", "train")/120, o.events("city").Window
	area := w.X.Length() * w.Y.Length() * 111.195 * 111.195 / 2
	o.near("baseline", "temporal", math.Log(rate)-rate*80/n, 1e-9)
	o.near("baseline", "spatial", -math.Log(area), 1e-4)
	o.near("whole", "poisson_temporal", o.number("baseline", "temporal"), 1e-9)
	o.near("whole", "poisson_spatial", o.number("baseline", "spatial"), 1e-9)
	o.near("parted", "pairs", o.number("near", "statistic"), 0)
	for _, field := range []string{"events", "history", "temporal", "spatial", "gain_low"} {
		o.near("parted", field, o.number("whole", field), 1e-12)
	}
	o.warnsOf("flat", "does not describe these events")
	o.warnsOf("baseline", "does not describe the scored events")
	if o.number("whole", "gain_low") <= 0 || o.value("model", "misfit") != "none" || o.warnings("model") != "" || strings.Contains(o.warnings("parted"), "history") {
		t.Errorf("the gain is from %v; %q and %q", o.value("whole", "gain_low"), o.warnings("model"), o.warnings("parted"))
	}
	sum := func(port, column string) (total float64) {
		for _, v := range o.numbersIn("whole", port, column) {
			total += v
		}
		return total
	}
	o.near("whole", "events", sum("cells", "observed"), 0)
	o.near("whole", "temporal", (sum("residuals", "log_temporal")-sum("cells", "expected"))/n, 1e-9)
	o.near("whole", "spatial", sum("residuals", "log_spatial")/n, 1e-9)
}

func TestEvaluateSaysWhatIsAmiss(t *testing.T) {
	beside := cityFile(t)
	beside["planar.csv"] = "x,y,t\n1,2,2020-08-01\n3,4,2020-08-02\n"
	beside["far.csv"] = "lon,lat,time\n1,2,2020-08-01\n3,4,2020-08-02\n"
	o := try(t, splitCity+`
	early: {uses: filter, in: {events: parts.train}, with: {until: 2020-03-01}}
	slow: {uses: simulate, with: {model: hawkes, mu: 150, kappa: 0.6, sigma: 0.005, sigma_t: 0.05}}
	before: {uses: filter, in: {events: slow}, with: {until: 0.8}}
	lately: {uses: filter, in: {events: slow}, with: {from: 0.79}}
	lasting: {uses: fit, in: {events: before}, with: {model: hawkes}}
	west: {uses: filter, in: {events: parts.train}, with: {bbox: [179.9, 59.97, 179.99, 60.03]}}
	small: {uses: fit, in: {events: west}, with: {model: neyman_scott, particles: 8}}
	seen: {uses: evaluate, in: {fit: model, events: city}, with: {from: 2020-04-01}}
	alone: {uses: evaluate, in: {fit: model, events: parts.test}}
	short: {uses: evaluate, in: {fit: lasting, events: lately}}
	gap: {uses: evaluate, in: {fit: model, events: parts.test, history: early}}
	wider: {uses: evaluate, in: {fit: small, events: city}}`, beside).mustSucceed()
	o.warnsOf("seen", "events that it has seen")
	o.warnsOf("alone", "no events before the scored period")
	o.warnsOf("short", "the history is short")
	o.warnsOf("gap", "the history ends at 2020-03-01")
	o.warnsOf("wider", "lie outside the fit's area")
	if o.value("wider", "temporal") != nil || o.value("wider", "p_gaps") != nil || o.number("wider", "p") != o.number("wider", "p_pairs") {
		t.Error("a Neyman-Scott fit has scores, or other tests than that of its pairs")
	}
	refuses(t, strings.Replace(splitCity, "hawkes", "poisson", 1), beside, map[string]string{
		"e: {uses: evaluate, in: {fit: model, events: parts.train}}":                                                           "there are no later events",
		"e: {uses: evaluate, in: {fit: model, events: parts.test}, with: {from: 2020-02-01}}":                                  "give a time between those",
		"e: {uses: evaluate, in: {fit: model, events: city, history: parts.test}}":                                             "connect earlier events",
		"e: {uses: evaluate, in: {fit: model, events: city}, with: {delta: 1km}}":                                              "give both delta and tau",
		"e: {uses: filter, in: {events: model.declustered}, with: {until: 2020-03-01}}":                                        "declustered",
		"p: {uses: ingest, with: {path: planar.csv, coordinates: planar}}\n\te: {uses: evaluate, in: {fit: model, events: p}}": "planar coordinates",
		"p: {uses: ingest, with: {path: far.csv}}\n\te: {uses: evaluate, in: {fit: model, events: p}}":                         "covers only 0%",
	})
}

// A date stands for its whole day, so the period ends with the last date's.
func TestEvaluateTakesDatesAsWholeDays(t *testing.T) {
	text := "date\n"
	for day := 1; day <= 30; day++ {
		text += strings.Repeat(fmt.Sprintf("2020-01-%02d\n", day), 3)
	}
	o := try(t, `
	all: {uses: ingest, with: {path: e.csv, t: date, coordinates: none}}
	first: {uses: filter, in: {events: all}, with: {until: 2020-01-21}}
	model: {uses: fit, in: {events: first}, with: {model: poisson}}
	later: {uses: evaluate, in: {fit: model, events: all}}`, files{"e.csv": text}).mustSucceed()
	for field, want := range map[string]float64{"events": 30, "expected": 30, "step": 1, "temporal": math.Log(3) - 1} {
		o.near("later", field, want, 1e-9)
	}
}

func TestParentsSurviveDeclustering(t *testing.T) {
	lines := strings.Split(strings.TrimSpace(cityFile(t)["e.csv"]), "\n")[:300]
	lines[0] += ",mag,kind"
	for i := 1; i < len(lines); i++ {
		lines[i] += fmt.Sprintf(",%.2f,quake", 2+float64(i*37%101)/50)
	}
	const ingest = "\n\te: {uses: ingest, with: {path: e.csv, keep: [mag, kind]}}"
	beside := files{"e.csv": strings.Join(lines, "\n")}
	o := try(t, ingest+"\n\tmodel: {uses: fit, in: {events: e}, with: {model: hawkes}}", beside).mustSucceed()
	column := func(name string) []float64 { return dataset.Plottable(o.table("model", "events"), name) }
	mag, triggered, parent, chance, head := column("mag"), column("triggered"), column("parent_id"), column("parent_chance"), column("mainshock_id")
	for i := range mag {
		if mag[i] > mag[int(head[i])-1] || chance[i] > triggered[i]+1e-12 || parent[i] > float64(i) || triggered[i] > 0.5 && head[i] != head[int(parent[i])-1] {
			t.Errorf("event %d has the parent %v at %v of %v, and the mainshock %v", i+1, parent[i], chance[i], triggered[i], head[i])
		}
	}
	if kept := o.numbersIn("model", "declustered", "fit_id"); !slices.Equal(kept, slices.Compact(slices.Sorted(slices.Values(head)))) || o.value("model", "mainshock_by") != "mag" {
		t.Errorf("declustering keeps %v", kept)
	}
	refuses(t, ingest, beside, map[string]string{
		"f: {uses: fit, in: {events: e}, with: {model: hawkes, magnitude: size}}": "add it to keep",
		"f: {uses: fit, in: {events: e}, with: {model: hawkes, magnitude: kind}}": "does not hold numbers",
	})
}

// The magnitude 5.8 at Lone Pine had foreshocks, so it is all but surely triggered.
func TestHawkesIsAMisfitToCaliforniaAndKeepsItsMainshocks(t *testing.T) {
	o := try(t, fmt.Sprintf(`
	quakes: {uses: ingest, with: {path: %q, t: time, keep: [mag]}}
	model: {uses: fit, in: {events: quakes}, with: {model: hawkes}}
	great: {uses: filter, in: {events: model.declustered}, with: {where: {mag: {min: 5.7}}}}`, refdata.Path(t, "events/usgs_california_2020_2021.csv")), nil).mustSucceed()
	o.warnsOf("model", "does not describe these events")
	o.warnsOf("model", "try model: etas")
	if got := o.numbersIn("great", "events", "mag"); !slices.Equal(got, []float64{6.5, 5.8, 6, 6.2}) {
		t.Errorf("declustering keeps %v", got)
	}
}
