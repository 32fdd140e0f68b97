package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"knoxflow/bench/internal/measure"
	"knoxflow/pipeline"
)

// treeConfigs writes a binary tree of n stages for both programs. Stage i has
// sh echo i into a file, and depends on the file of stage (i-1)/2.
func treeConfigs(n int) (runner, dvc string) {
	var r, d strings.Builder
	r.WriteString("name: bench\nstages:\n")
	d.WriteString("stages:\n")
	for i := range n {
		echo := fmt.Sprintf("echo %d > s%[1]d.txt", i)
		fmt.Fprintf(&r, "  s%d:\n    uses: exec\n    with: {command: [sh, -c, %q], outputs: {out: s%[1]d.txt}}\n", i, echo)
		fmt.Fprintf(&d, "  s%d:\n    cmd: %s\n    outs: [s%[1]d.txt]\n", i, echo)
		if i > 0 {
			fmt.Fprintf(&r, "    in: {parent: s%d}\n", (i-1)/2)
			fmt.Fprintf(&d, "    deps: [s%d.txt]\n", (i-1)/2)
		}
	}
	return r.String(), d.String()
}

// trees compares the programs on the tree. Each cold run has a new folder.
func (b *bench) trees(ctx context.Context, n int) error {
	version, err := b.dvc(ctx, b.dir, "--version")
	if err != nil {
		return fmt.Errorf("%w\ninstall bench/requirements.txt in the Python that KNOXFLOW_PYTHON names", err)
	}
	runnerConfig, dvcConfig := treeConfigs(n)
	cold := comparison{name: fmt.Sprintf("%d stages, cold", n), target: "10 or more"}
	idle := comparison{name: "nothing to do", target: "25 or more"}
	for range b.repeats {
		ours, err := b.project("pipeline.yaml", runnerConfig)
		if err != nil {
			return err
		}
		theirs, err := b.dvcProject(ctx, dvcConfig)
		if err != nil {
			return err
		}
		if err := b.round(ctx, &cold, ours, theirs, n, pipeline.Ran); err != nil {
			return err
		}
		for range 3 { // these are short, and so noisier
			if err := b.round(ctx, &idle, ours, theirs, n, pipeline.Cached); err != nil {
				return err
			}
		}
	}
	return report("DVC "+strings.TrimSpace(string(version.Stdout)), "runner", cold, idle)
}

// round times each program once, and checks that both did the same work.
func (b *bench) round(ctx context.Context, c *comparison, ours, theirs string, n int, want pipeline.Status) error {
	slow, err := b.dvc(ctx, theirs, "repro")
	if err != nil {
		return err
	}
	if ran := strings.Count(string(slow.Stdout), "Running stage"); want == pipeline.Ran && ran != n || want == pipeline.Cached && ran != 0 {
		return fmt.Errorf("%s: DVC ran %d stages", c.name, ran)
	}
	fast, m, err := b.runIn(ctx, ours, n, want)
	if err != nil {
		return err
	}
	for i := range n {
		stage := fmt.Sprint("s", i)
		for _, file := range []string{m.Path(stage, "out"), filepath.Join(theirs, stage+".txt")} {
			if data, err := os.ReadFile(file); err != nil {
				return err
			} else if string(data) != fmt.Sprintln(i) {
				return fmt.Errorf("%s holds %q, not %d", file, data, i)
			}
		}
	}
	c.slow, c.fast = append(c.slow, slow), append(c.fast, fast)
	return nil
}

// dvcProject makes a DVC project without git, a remote or calls home.
func (b *bench) dvcProject(ctx context.Context, config string) (string, error) {
	dir, err := b.project("dvc.yaml", config)
	if err != nil {
		return "", err
	}
	_, err = b.dvc(ctx, dir, "init", "--no-scm")
	return dir, err
}

// dvc runs DVC with settings and state of its own, which leave the user's alone.
func (b *bench) dvc(ctx context.Context, dir string, args ...string) (measure.Result, error) {
	settings := filepath.Join(b.dir, "dvc-settings")
	if err := os.MkdirAll(settings, 0o700); err != nil {
		return measure.Result{}, err
	}
	if err := os.WriteFile(filepath.Join(settings, "config"), []byte("[core]\nanalytics = false\ncheck_update = false\n"), 0o600); err != nil {
		return measure.Result{}, err
	}
	env := []string{
		"DVC_NO_ANALYTICS=1", "DVC_GLOBAL_CONFIG_DIR=" + settings, "DVC_SITE_CACHE_DIR=" + filepath.Join(b.dir, "dvc-state"),
		"SHELL=/bin/sh", // the shell that runner's stages start
	}
	return measure.ProcessIn(ctx, dir, env, measure.Python(), append([]string{"-m", "dvc"}, args...)...)
}
