//go:build integration

package integration

import (
	"strings"
	"testing"

	"knoxflow/internal/refdata"
)

func TestTheTutorialGivesWhatItShows(t *testing.T) {
	dir := t.TempDir()
	run(t, dir, "cp", refdata.Path(t, "events/usgs_california_2020_2021.csv"), "quakes.csv")
	follow := func(marker string) {
		run(t, dir, "sh", "-ec", `runner() { "$0" "$@"; }; `+codeBlock(t, "guides/tutorial.md", marker), runner)
	}
	follow("init --from")
	write(t, dir, "pipeline.yaml", codeBlock(t, "guides/tutorial.md", "uses: knox"))
	run(t, dir, runner, "run", "pipeline.yaml")
	page := run(t, root, "cat", "docs/guides/tutorial.md")
	for _, line := range strings.Split(run(t, dir, runner, "show", "quakes"), "\n")[1:4] {
		if result := strings.Join(strings.Fields(line)[3:], " "); !strings.Contains(page, result) {
			t.Errorf("the tutorial does not show %q", result)
		}
	}
	follow("runner verify")
}
