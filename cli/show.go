package cli

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"knoxflow/internal/plain"
	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
)

func showCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "show [RUN [STAGE[.PORT]] | FILE]",
		Short: "Show a run, one of its stages, or a .parquet, .npy, .arrow or .json file",
		Long: `Show a run, one of its stages, or a .parquet, .npy, .arrow or .json file.

RUN is a run folder, or the name of a pipeline for its latest run. Without it,
the newest run under runs/ is shown.`,
		Args: arguments(0, 2),
	}
	rows := cmd.Flags().Uint("rows", 10, "show the first `N` rows of a table, or entries of a folder")
	asJSON := cmd.Flags().Bool("json", false, "print a run or a stage as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		w, run := cmd.OutOrStdout(), append(args, "")[0]
		if len(args) == 1 && previews[filepath.Ext(run)] != nil && filepath.Base(run) != "manifest.json" && !isDir(run) {
			return preview(w, run, int64(*rows))
		}
		m, err := openRun(run)
		if err != nil {
			return err
		}
		if len(args) < 2 {
			return printRun(cmd, m, *asJSON)
		}
		if m.Stages[args[1]] != nil {
			return showStage(w, m, args[1], *asJSON)
		}
		if dot := strings.LastIndex(args[1], "."); dot > 0 && m.Stages[args[1][:dot]] != nil {
			id, port := args[1][:dot], args[1][dot+1:]
			if slices.Contains(m.Stages[id].NotDownloaded, port) {
				return fmt.Errorf("%s was left in the remote, since the run did not need it; to download it, run again and name the stage %q", args[1], id)
			}
			if slices.Contains(m.Stages[id].InCache, port) {
				return errInCache(id, port)
			}
			if m.Path(id, port) == "" {
				return fmt.Errorf("stage %q has no output %q%s", id, port, suggest.Choices(port, slices.Sorted(maps.Keys(m.Stages[id].Files))))
			}
			return preview(w, m.Path(id, port), int64(*rows))
		}
		return fmt.Errorf("%s has no stage %q%s", m.Dir, args[1], suggest.Choices(args[1], m.Order))
	}
	return cmd
}

// plainPath returns the path of an output that other tools take, unless the run
// has none, or was copied without its links.
func plainPath(m *pipeline.Manifest, id, port string) string {
	if file := m.Stages[id].Paths[port]; file != "" {
		path := filepath.Join(m.Dir, filepath.FromSlash(file))
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return m.Path(id, port)
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// openRun reads the run that a user means by name: a run folder or its manifest,
// a pipeline's name or folder for its latest run, or nothing for the newest of all.
func openRun(name string) (*pipeline.Manifest, error) {
	if name == "" {
		return newestRun()
	}
	if filepath.Base(name) == "manifest.json" {
		name = filepath.Dir(name)
	}
	for _, dir := range []string{name, filepath.Join(name, "latest"), filepath.Join("runs", name, "latest")} {
		if filepath.Base(dir) == "latest" {
			if m, err := pipeline.ReadLatest(filepath.Dir(filepath.Clean(dir))); m != nil || err != nil {
				return m, err
			}
		}
		if _, err := os.Stat(filepath.Join(dir, "manifest.json")); err == nil {
			return pipeline.ReadManifest(dir)
		}
	}
	for _, dir := range []string{name, filepath.Join("runs", name)} { // so far, only some stages may have been run
		if m := newestIn(dir); m != nil {
			return m, nil
		}
	}
	return pipeline.ReadManifest(name)
}

var runFolder = regexp.MustCompile(`^(\d{8}-\d{6})-`)

// newestIn returns the last run to start of those that ended in a pipeline's folder, or nil.
func newestIn(dir string) (newest *pipeline.Manifest) {
	entries, _ := os.ReadDir(dir) // no folder is no runs
	second := ""
	for _, e := range slices.Backward(entries) {
		id := runFolder.FindStringSubmatch(e.Name())
		if id == nil || id[1] < second {
			continue
		}
		m, err := pipeline.ReadManifest(filepath.Join(dir, e.Name()))
		if err == nil && m.Status != pipeline.Running {
			newest, second = newer(newest, m), id[1]
		}
	}
	return newest
}

// newer returns a unless b started after it. Either may be nil.
func newer(a, b *pipeline.Manifest) *pipeline.Manifest {
	if a == nil || b != nil && b.Started.After(a.Started) {
		return b
	}
	return a
}

func newestRun() (*pipeline.Manifest, error) {
	var newest *pipeline.Manifest
	entries, _ := os.ReadDir("runs") // no folder is no runs
	for _, e := range entries {
		dir := filepath.Join("runs", e.Name())
		if m, err := openRun(dir); err == nil {
			newest = newer(newest, newer(m, newestIn(dir)))
		}
	}
	if newest == nil {
		return nil, errors.New("there is no finished run under runs/; run a pipeline first, or name a run folder")
	}
	return newest, nil
}

func showStage(w io.Writer, m *pipeline.Manifest, id string, asJSON bool) error {
	r, err := resultOf(m, id)
	if err != nil {
		return err
	}
	if asJSON {
		return printJSON(w, r)
	}
	var t table
	t.row("stage", fmt.Sprintf("%s (%s, version %d)", id, r.Type, r.TypeVersion))
	status := append([]string{string(r.Status)}, r.Reasons...)
	if r.FromRemote {
		status = append(status, "from the remote")
	}
	t.row("status", strings.Join(status, "; "))
	t.row("time", seconds(r.Seconds))
	t.row("key", r.Key)
	if r.Seed != nil {
		t.row("seed", fmt.Sprint(*r.Seed))
	}
	for _, key := range slices.Sorted(maps.Keys(r.With)) {
		t.row("with."+key, compact(r.With[key]))
	}
	for _, s := range r.Sources {
		t.row("with."+s.Key, fmt.Sprintf("%s (SHA-256 %.12s)", s.Name, s.SHA256))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Versions)) {
		t.row("version of "+name, r.Versions[name])
	}
	for _, port := range slices.Sorted(maps.Keys(r.In)) {
		t.row("in."+port, r.In[port])
	}
	for _, port := range slices.Sorted(maps.Keys(r.Files)) {
		t.row("out."+port, plainPath(m, id, port))
	}
	for _, port := range r.InCache {
		t.row("out."+port, "left in the cache")
	}
	for _, port := range r.NotDownloaded {
		t.row("out."+port, "left in the remote")
	}
	if r.Attempts != "" {
		t.row("failed attempts", filepath.Join(m.Dir, filepath.FromSlash(r.Attempts)))
	}
	t.row("", "")
	for _, f := range r.Summary {
		t.row(f.Name, compact(f.Value))
	}
	for _, text := range r.Warnings {
		t.row("warning", text)
	}
	if err := t.write(w); err != nil || r.Error == "" {
		return err
	}
	_, err = fmt.Fprintln(w, plain.Lines(r.Error))
	return err
}
