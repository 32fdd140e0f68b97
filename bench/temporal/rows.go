package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const heatStages = `
  data: {uses: series, with: {path: %q}}
  Z: {uses: peaks, in: {series: data}, with: {column: TxZ, threshold: 37.8}}
  B: {uses: peaks, in: {series: data}, with: {column: TxB, threshold: 31.3}}
  fit_Z: {uses: intensity, in: {events: Z, series: data, excluded: Z.excluded}, with: {terms: [harmonic(dayyear/366), Txm15Z, Txm15Z^2]}}
  fit_B: {uses: intensity, in: {events: B, series: data, excluded: B.excluded}, with: {terms: [harmonic(dayyear/366), Txm15B, Txm15B*harmonic(dayyear/366), Txm15B^2]}}`

func (b *bench) heat(ctx context.Context, repeats int) error {
	folder, err := filepath.Abs(filepath.Join(os.Getenv("KNOXFLOW_DATA"), "heat"))
	if err != nil {
		return err
	}
	var recorded struct{ NHK, TestIndNH, TestIndLS, NHJ, DutilleulPlot struct{ Seconds float64 } }
	if err := readJSON(filepath.Join(folder, "timings.json"), &recorded); err != nil {
		return fmt.Errorf("set KNOXFLOW_DATA to the folder of reference data: %w", err)
	}
	const both = "independence, in: {x: Z, y: B, intensity_x: fit_Z, intensity_y: fit_B}, with: {r: {from: 1, to: 15, step: 1}, "
	fmt.Fprintln(b.table, "Zaragoza and Barcelona\tR\tStage\tRatio")
	for _, row := range []struct {
		name, uses string
		r          float64
	}{
		{"k", both + "test: k, estimator: 2, count: 1000}", recorded.NHK.Seconds},
		{"j", both + "test: j, f_step: 42, count: 500}", recorded.NHJ.Seconds},
		{"pab", "independence, in: {x: Z, y: B, intensity_y: fit_B}, with: {test: pab, count: 1000}", recorded.TestIndNH.Seconds},
		{"los", "independence, in: {x: Z, y: B}, with: {test: los, count: 1000}", recorded.TestIndLS.Seconds},
		{"nearest", "nearest, in: {x: Z, y: B, intensity_y: fit_B}, with: {count: 1000}", recorded.DutilleulPlot.Seconds},
	} {
		seconds, _, err := b.time(ctx, fmt.Sprintf(heatStages, filepath.Join(folder, "TxBHZ.csv")), "{uses: "+row.uses+"}", repeats)
		if err != nil {
			return err
		}
		fmt.Fprintf(b.table, "%s\t%.3g s\t%.3g ms\t%.0f\n", row.name, row.r, 1000*seconds, row.r/seconds)
	}
	return nil
}

// The first row of dip.csv is all but 0. That is the worst case of J, whose
// products then never become negligible.
const scaleStages = `
  even: {uses: simulate, with: {model: nonhomogeneous_poisson, processes: 3, rate: 0.5, period: %d}}
  rare: {uses: simulate, with: {model: nonhomogeneous_poisson, rate: %g, period: %[1]d}}
  dip: {uses: series, with: {path: dip.csv}}
  uneven: {uses: simulate, in: {intensity: dip}, with: {model: nonhomogeneous_poisson, processes: 2}}`

func (b *bench) scale(ctx context.Context, repeats, count int) error {
	const (
		pair     = "independence, in: {x: even.process1, y: even.process2}"
		uneven   = "independence, in: {x: uneven.process1, y: uneven.process2, intensity_x: dip, intensity_y: dip}"
		triple   = "independence, in: {x: even.process1, y: even.process2, z: even.process3}"
		lopsided = "independence, in: {x: even.process1, y: rare, z: even.process3}"
	)
	with := func(keys string) string { return fmt.Sprintf(", with: {%scount: %d}", keys, count) }
	fmt.Fprintf(b.table, "%d replicates\t10,000 events\t100,000 events\tRatio\tPeak memory\n", count)
	for _, row := range [][2]string{
		{"normal", pair + ", with: {test: normal, r: 0.5}"},
		{"pab", pair + with("test: pab, ")},
		{"los", pair + with("test: los, ")},
		{"pab, three processes", triple + with("test: pab, ")},
		{"los, three, y of 10 events, widened", lopsided + with("test: los, widen: true, ")},
		{"k", pair + with("test: k, ")},
		{"k, with intensities", uneven + with("test: k, ")},
		{"j", pair + with("test: j, ")},
		{"j, with intensities", uneven + with("test: j, ")},
		{"nearest", "nearest, in: {x: even.process1, y: even.process2}" + with("")},
	} {
		var seconds [2]float64
		var peak int64
		for i, period := range []int{20_000, 200_000} {
			err := os.WriteFile(filepath.Join(b.dir, "dip.csv"), []byte("lambda\n1e-9\n"+strings.Repeat("0.5\n", period-1)), 0o666)
			if err == nil {
				seconds[i], peak, err = b.time(ctx, fmt.Sprintf(scaleStages, period, 10/float64(period)), "{uses: "+row[1]+"}", repeats)
			}
			if err != nil {
				return err
			}
		}
		fmt.Fprintf(b.table, "%s\t%.3g s\t%.3g s\t%.1f\t%d MiB\n", row[0], seconds[0], seconds[1], seconds[1]/seconds[0], peak>>20)
	}
	return nil
}
