//go:build integration

package integration

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

// tensorStudy writes a config with one stage of 10 MB of tensors for each seed,
// and returns the arguments that run it into the folder out.
func tensorStudy(t *testing.T, dir, format, seeds, out, cache string) []string {
	write(t, dir, "tensors.yaml", fmt.Sprintf(`
stages:
  events: {uses: simulate, matrix: {k: %s}, with: {model: poisson, mu: 1000}}
  tensors: {uses: rasterize, in: {events: events}, with: {grid: [100, 100], frames: 1, step: 0.002, format: %s}}
`, seeds, format))
	return []string{"run", "tensors.yaml", "--out", out, "--cache", cache}
}

func TestTensorsLargerThanTheDisk(t *testing.T) {
	dir := t.TempDir()
	mountDisk(t, filepath.Join(dir, "disk"), 4<<10)
	for _, format := range []string{"npy", "arrow"} {
		refused(t, command(t, dir, runner, tensorStudy(t, dir, format, "[1]", "disk/run", "cache")...), 1, "no space left for 10 MB: the disk of disk/run has 4.")
	}
	run(t, dir, runner, tensorStudy(t, dir, "parquet", "[1]", "disk/run", "cache")...) // which fits, compressed

	run(t, dir, runner, tensorStudy(t, dir, "npy", "[1]", "elsewhere", "cache")...)
	refused(t, command(t, dir, runner, tensorStudy(t, dir, "npy", "[1]", "disk/run", "cache")...), 1, "cached features.npy cannot be copied into the run folder: no space left for 5.0 MB")
}

func TestParquetLargerThanTheDiskEvenCompressed(t *testing.T) {
	dir := t.TempDir()
	mountDisk(t, filepath.Join(dir, "disk"), 256)
	write(t, dir, "tensors.yaml", `
stages:
  events: {uses: simulate, with: {model: poisson, mu: 3000}}
  tensors: {uses: rasterize, in: {events: events}, with: {grid: [20, 20], frames: 100, step: 0.002, format: parquet}}
`)
	refused(t, command(t, dir, runner, "run", "tensors.yaml", "--out", "disk/run"), 1, "[400, 20, 20, 100], do not fit: no space left for")
}

// Encoding all of these tensors, which hold 14 TB before compression, would take hours.
func TestParquetFarTooLargeIsRefusedFromItsFirstSamples(t *testing.T) {
	dir := t.TempDir()
	mountDisk(t, filepath.Join(dir, "disk"), ample)
	write(t, dir, "tensors.yaml", `
stages:
  events: {uses: simulate, with: {model: poisson, mu: 30000}}
  tensors: {uses: rasterize, in: {events: events}, with: {grid: [1000, 1000], frames: 14, step: 0.000001, format: parquet}}
`)
	refused(t, command(t, dir, runner, "run", "tensors.yaml", "--out", "disk/run", "--no-report"), 1, "do not fit: no space left for")
}

func TestTensorsThatFitOnce(t *testing.T) {
	dir := t.TempDir()
	mountDisk(t, filepath.Join(dir, "disk"), 12<<10)
	out := run(t, dir, runner, tensorStudy(t, dir, "npy", "[1]", "disk/run", "disk/cache")...)
	if !strings.Contains(out, "cannot write to the cache: no space left for 10 MB") {
		t.Errorf("want a warning that the copy was not made, got\n%s", out)
	}
	run(t, dir, runner, "verify", "disk/run")

	// Whether the second starts beside the first or after it, it is refused beforehand.
	args := append(tensorStudy(t, dir, "arrow", "[1, 2]", "disk/run", "cache"), "--workers", "2")
	refused(t, command(t, dir, runner, args...), 1, "do not fit: no space left for 10 MB")
}
