package stages_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"knoxflow/pointproc"
)

// warnsOf checks, for each stage, that it warns of its text or, given "", of nothing.
func warnsOf(t *testing.T, config string, data files, want map[string]string) {
	t.Helper()
	o := try(t, config, data).mustSucceed()
	for stage, text := range want {
		if got := o.warnings(stage); !strings.Contains(got, text) || text == "" && got != "" {
			t.Errorf("%s warns %q, want %q", stage, got, text)
		}
	}
}

// roundedFiles has two independent processes, x.csv and y.csv, of n events on some steps.
func roundedFiles(n, steps int, format func(step int) string) files {
	data, rng := files{}, pointproc.Stream(2, n)
	for _, name := range []string{"x.csv", "y.csv"} {
		data[name] = "t\n"
		for range n {
			data[name] += format(rng.IntN(steps)) + "\n"
		}
	}
	return data
}

const roundedStages = `
	x: {uses: ingest, with: {path: x.csv, coordinates: none, %s}}
	y: {uses: ingest, with: {path: y.csv, coordinates: none, %[1]s}}`

func TestPoissonMethodsWarnOfClusters(t *testing.T) {
	const y = "events of y cluster"
	warnsOf(t, `
	c: {uses: simulate, with: {model: multivariate_neyman_scott, rate: 0.02, period: 2000, size: 4, spread: 2}}
	p: {uses: simulate, with: {model: nonhomogeneous_poisson, processes: 2, rate: 0.05, period: 2000}}
	normal: {uses: independence, in: &in {x: p.process1, y: c}, with: {test: normal, r: 5}}
	poisson: {uses: independence, in: *in, with: {test: poisson, r: 5}}
	pab: {uses: independence, in: *in, with: {test: pab, count: 9}}
	near: {uses: nearest, in: *in, with: {count: 9}}
	third: {uses: independence, in: {x: p.process1, y: p.process2, z: c}, with: {test: pab, count: 9}}
	los: {uses: independence, in: *in, with: {test: los, count: 9}}
	modelled: {uses: independence, in: *in, with: {test: pab, count: 9, model: neyman_scott, size: 4, spread: 2}}
	fixed: {uses: independence, in: {x: c, y: p.process1}, with: {test: poisson, r: 5}}`, nil,
		map[string]string{"normal": y, "poisson": y, "pab": y, "near": y, "third": "events of z cluster", "los": "", "modelled": "", "fixed": ""})
}

func TestConditionalTestsWarnOfAnyRounding(t *testing.T) {
	const tests = `
	whole: {uses: independence, in: &in {x: x, y: y}, with: {test: poisson, r: %s}}
	half: {uses: independence, in: *in, with: {test: poisson, r: %s}}`
	hours := roundedFiles(300, 100*24, func(step int) string { return time.Date(2020, 1, 1, step, 0, 0, 0, time.UTC).Format(time.DateTime) })
	warnsOf(t, fmt.Sprintf(roundedStages, "from: 2020-01-01, until: 2020-04-10")+fmt.Sprintf(tests, "1h", "90min"), hours,
		map[string]string{"whole": "rounded to steps of 1h,", "half": ""})
	tenths := roundedFiles(300, 2400, func(step int) string { return fmt.Sprint(float64(step+1) / 10) })
	warnsOf(t, fmt.Sprintf(roundedStages, "window: {t: [0, 240]}")+fmt.Sprintf(tests, "0.1", "0.15"), tenths,
		map[string]string{"whole": "rounded to steps of 0.1,", "half": ""})
}

func TestTimesThatAreMostlyWholeAreWarnedOf(t *testing.T) {
	const tests = `
	k: {uses: independence, in: &in {x: x, y: y}, with: {test: k, r: 1%s, count: 9}}
	bins: {uses: counts, in: *in, with: {bin: 2%[1]s}}`
	dates := roundedFiles(100, 731, func(step int) string { return time.Date(2020, 1, 1+step, 0, 0, 0, 0, time.UTC).Format(time.DateOnly) })
	for zone, want := range map[string]string{"America/New_York": "are whole days, but 4 of", "Asia/Tokyo": ""} {
		warnsOf(t, fmt.Sprintf(roundedStages, "from: 2020-01-01, until: 2022-01-01, timezone: "+zone)+fmt.Sprintf(tests, "d"), dates, map[string]string{"k": want, "bins": want})
	}
	config := fmt.Sprintf(roundedStages, "window: {t: [0, 500]}") + fmt.Sprintf(tests, "")
	stray := roundedFiles(100, 500, func(step int) string { return fmt.Sprint(step + 1) })
	stray["y.csv"] += "250.37\n"
	warnsOf(t, config, stray, map[string]string{"k": "input y are whole numbers, but 2 of"})
	warnsOf(t, config, roundedFiles(100, 1000, func(step int) string { return fmt.Sprint(float64(step+1) / 2) }), map[string]string{"k": ""})
}

func TestTimesOfTheUnitCube(t *testing.T) {
	const cubes = `
	a: {uses: simulate, with: {model: poisson, mu: 200}}
	b: {uses: simulate, with: {model: poisson, mu: 200}}`
	warnsOf(t, cubes+`
	parts: {uses: split, in: {events: a}, with: {at: 0.5}}
	rate: {uses: intensity, in: {events: b}, with: {method: constant}}
	short: {uses: counts, in: {x: parts.train, y: b}, with: {bin: 0.05}}
	full: {uses: counts, in: {x: a, y: b}, with: {bin: 0.05}}
	k: {uses: independence, in: {x: a, y: b, intensity_y: rate}, with: {test: k, count: 9}}`, nil,
		map[string]string{"short": "leaves out 50", "full": "", "k": "only one row"})
	if got := try(t, cubes+"\n\tf: {uses: intensity, in: {events: a}, with: {terms: [t]}}", nil).errors; !strings.Contains(got, "give a shorter step") {
		t.Errorf("a fit on one row gave %q", got)
	}
}

// los needs no intensity, but one that is connected must still be one.
func TestIntensitiesAreCheckedBeforeTheRun(t *testing.T) {
	for series, want := range map[string]string{"columns: {rate: lambda}": `no column "lambda"`, "columns: [lambda], start: 2020-01-01, step: 1d": "same kind of times"} {
		got := try(t, independenceStages+fmt.Sprintf(`
	s: {uses: series, with: {path: high.csv, %s}}
	test: {uses: independence, in: {x: x, y: y, intensity_y: s}, with: {test: los}}`, series), independenceFiles).errors
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", series, got, want)
		}
	}
}

// The wait for the first and the last of 100 events can well be 5% of the period.
func TestAnUnstatedWindowIsNotWarnedOf(t *testing.T) {
	data := files{"t.csv": "t\n", "rows.csv": "v\n" + strings.Repeat("1\n", 1000)}
	for i := range 100 {
		data["t.csv"] += fmt.Sprintln(25 + 950*float64(i)/99)
	}
	warnsOf(t, `
	x: {uses: ingest, with: {path: t.csv, coordinates: none}}
	rows: {uses: series, with: {path: rows.csv}}
	rate: {uses: intensity, in: {events: x, series: rows}, with: {method: constant}}`, data, map[string]string{"rate": ""})
}

// The processes are independent, and 20 times as frequent in half of each 100 rows.
func TestASharedSeasonMakesAResultUnreliable(t *testing.T) {
	data := files{"season.csv": "lambda\n" + strings.Repeat(strings.Repeat("0.02\n", 50)+strings.Repeat("0.4\n", 50), 10)}
	const config = `
	season: {uses: series, with: {path: season.csv}}
	p: {uses: simulate, in: {intensity: season}, with: {model: nonhomogeneous_poisson, processes: 2}}
	ignored: {uses: independence, in: &in {x: p.process1, y: p.process2}, with: {test: j, r: 2, count: 9}}
	plain: {uses: independence, in: &both {<<: *in, intensity_x: season, intensity_y: season}, with: {test: k, r: 2, count: 9}}
	rescaled: {uses: independence, in: *both, with: {test: k, r: 2, count: 9, shift: rescaled}}`
	o := try(t, config, data).mustSucceed()
	// The weights are 50 and 2.5: their mean square over their squared mean is 1.82.
	for stage, want := range map[string]string{"ignored": "a cycle of about 100 ", "plain": "1.82 times the variance"} {
		caveat := fmt.Sprint(o.value(stage, "caveat"))
		if o.value(stage, "reliable") != false || !strings.Contains(caveat, want) || !strings.Contains(caveat, "set shift: rescaled") {
			t.Errorf("%s has the caveat %q, want %q", stage, caveat, want)
		}
	}
	if o.value("rescaled", "reliable") != true || o.number("rescaled", "statistic") != o.number("plain", "statistic") || o.read("rescaled", "null") == o.read("plain", "null") {
		t.Errorf("rescaled shifts should change the null alone, and be reliable: %s", o.warnings("rescaled"))
	}
	if got := try(t, config+"\n\tset: {uses: independence, in: {<<: *in, y2: p.process1}, with: {test: k, shift: rescaled}}", data).errors; !strings.Contains(got, "test each by itself") {
		t.Errorf("a set gave %q", got)
	}
}
