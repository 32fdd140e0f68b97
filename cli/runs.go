package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"knoxflow/internal/history"
	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
)

func runsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "runs [NAME]",
		Short: "List runs with their git commit, and follow fields across them",
		Long: `List the runs under runs/, oldest first, with the git commit of their config.

NAME is a pipeline's name, or a folder of runs. A "+" after a commit means that
tracked files differed from it, or that the config was not tracked.

A field is STAGE.FIELD, or STAGE.PORT.FIELD for a JSON output. A stage with a matrix
gives all its instances, and 'STAGE[AXIS=VALUE].FIELD' one. A "-" means that the run
lacks the field, and a "?" that its file is damaged or was left in the cache.

To chart a field in the report, name it in a check stage.`,
		Example: "  runner runs hawkes-knox --field knox_sop.p_two_sided",
		Args:    arguments(0, 1),
		ValidArgsFunction: func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
			return completeRuns(typed, false)
		},
	}
	chosen := cmd.Flags().StringArray("field", nil, "show `STAGE.FIELD` for each run; may be repeated")
	asJSON := cmd.Flags().Bool("json", false, "print the runs as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		runs, faults, err := findRuns(cmp.Or(args...))
		var warnings tally
		for _, fault := range faults {
			warnings.add("left out: " + fault.Error())
		}
		defer func() { printWarnings(cmd.ErrOrStderr(), warnings.order) }()
		if err != nil {
			return err
		}
		fields, err := history.Resolve(*chosen, runs...)
		if err != nil {
			return err
		}
		listed := []listedRun{}
		for _, m := range runs {
			listed = append(listed, listRun(m, fields, &warnings))
		}
		if *asJSON {
			return printJSON(cmd.OutOrStdout(), map[string]any{"runs": listed, "warnings": append([]string{}, warnings.order...)})
		}
		return printRuns(cmd.OutOrStdout(), listed, fields)
	}
	return cmd
}

// findRuns returns the runs of a pipeline or in a folder, or with no name all under runs/.
func findRuns(name string) (runs []*pipeline.Manifest, faults []error, err error) {
	dirs := []string{name}
	if name == "" || filepath.IsLocal(name) {
		dirs = []string{filepath.Join("runs", name), name}
	}
	for _, dir := range dirs {
		entries, _ := os.ReadDir(dir) // no folder is no runs
		if len(entries) > 0 {
			runs, faults = history.List(dir)
			return runs, faults, nil
		}
	}
	if name == "" {
		return nil, nil, nil
	}
	var names tally
	runs, _ = history.List("runs") // a name that is no safe file name has another folder
	for _, m := range runs {
		names.add(m.Name)
	}
	runs = slices.DeleteFunc(runs, func(m *pipeline.Manifest) bool { return m.Name != name })
	if len(runs) == 0 {
		err = fmt.Errorf("there is no run of %q under runs/, and no such folder of runs%s", name, suggest.Hint(name, names.order))
	}
	return runs, nil, err
}

type listedRun struct {
	Name    string             `json:"name"`
	RunID   string             `json:"run_id"`
	Dir     string             `json:"dir"`
	Started time.Time          `json:"started"`
	Status  pipeline.Status    `json:"status"`
	Version string             `json:"version"`
	Git     *pipeline.Revision `json:"git"`
	Set     []string           `json:"set"`
	Fields  artifact.Summary   `json:"fields"` // without those that the run lacks

	commit string
	cells  []string
}

func listRun(m *pipeline.Manifest, fields []history.Field, warnings *tally) listedRun {
	r := listedRun{Name: m.Name, RunID: m.RunID, Dir: m.Dir, Started: m.Started, Status: m.Status, Version: m.Version,
		Git: m.Git, Set: append([]string{}, m.Source.Set...), commit: cmp.Or(history.Commit(m), "-")}
	for _, f := range fields {
		value, found, err := f.Value(m)
		cell := "-"
		if err != nil {
			cell = "?"
			warnings.add(err.Error())
		} else if found {
			cell = compact(value)
			r.Fields = append(r.Fields, artifact.Field{Name: f.String(), Value: value})
		}
		r.cells = append(r.cells, cell)
	}
	return r
}

// printRuns gives each of a few fields a column, and each of many a row.
func printRuns(w io.Writer, runs []listedRun, fields []history.Field) error {
	if len(runs) == 0 {
		_, err := fmt.Fprintln(w, "There are no runs.")
		return err
	}
	var names []string
	for _, f := range fields {
		names = append(names, f.String())
	}
	long, header := len(names) > fewInstances, names
	if long {
		header = []string{"FIELD", "VALUE"}
	}
	var t table
	t.row(slices.Concat([]string{"RUN", "STARTED (UTC)", "COMMIT", "STATUS"}, header, []string{"SET"})...)
	for _, r := range runs {
		row := func(cells ...string) {
			t.row(slices.Concat([]string{r.Dir, r.Started.UTC().Format("2006-01-02 15:04"), r.commit, string(r.Status)},
				cells, []string{strings.Join(r.Set, " ")})...)
		}
		if !long {
			row(r.cells...)
			continue
		}
		for i, name := range names {
			row(name, r.cells[i])
		}
	}
	return t.write(w)
}
