package cli

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"knoxflow/internal/plain"
	"knoxflow/pipeline/spec"
)

// Completion reads configs and manifests, and never a stage's inputs.

// addCompletions gives each command the completions that its usage line and
// its flags call for.
func addCompletions(root *cobra.Command) {
	for _, cmd := range root.Commands() {
		if cmd.ValidArgs == nil && cmd.ValidArgsFunction == nil {
			cmd.ValidArgsFunction = argumentCompletion(cmd)
		}
		for name, complete := range flagCompletions(cmd) {
			if cmd.Flags().Lookup(name) != nil {
				_ = cmd.RegisterFlagCompletionFunc(name, complete) // fails if it has its own
			}
		}
	}
}

func argumentCompletion(cmd *cobra.Command) cobra.CompletionFunc {
	runs := strings.Count(cmd.Use, "RUN")
	takesStages := strings.Contains(cmd.Use, "STAGE")
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		switch config := strings.Contains(cmd.Use, "CONFIG"); {
		case config && len(args) == 0:
			return []string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt
		case config && takesStages:
			return completeStages(cmd, args, typed)
		case len(args) < runs:
			return completeRuns(typed, strings.Contains(cmd.Use, "FILE"))
		case runs > 0 && takesStages && (len(args) == runs || strings.Contains(cmd.Use, "...")):
			return completeResults(args[0], typed, strings.Contains(cmd.Use, ".PORT"))
		}
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
}

// formatChoice finds the choices in the help of --format, such as "`text`, json or markdown".
var formatChoice = regexp.MustCompile(`\b(mermaid|dot|text|json|markdown)\b`)

func flagCompletions(cmd *cobra.Command) map[string]cobra.CompletionFunc {
	folders := cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	flags := map[string]cobra.CompletionFunc{
		"force": completeStages, "set": completeParameters, "cache": folders, "remote": folders, "remote-timeout": cobra.NoFileCompletions,
		"workers": cobra.NoFileCompletions, "rows": cobra.NoFileCompletions, "with": cobra.NoFileCompletions,
		"older-than": cobra.NoFileCompletions, "max-size": cobra.NoFileCompletions,
	}
	if out := cmd.Flags().Lookup("out"); out != nil && strings.Contains(out.Usage, "`DIR`") {
		flags["out"] = folders
	}
	if format := cmd.Flags().Lookup("format"); format != nil {
		flags["format"] = cobra.FixedCompletions(formatChoice.FindAllString(format.Usage, -1), cobra.ShellCompDirectiveNoFileComp)
	}
	return flags
}

// choices gathers the completions that begin with what was typed.
type choices struct {
	typed string
	list  []string
}

// add leaves out a word with control characters, which would reach the terminal.
func (c *choices) add(word, description string) {
	if strings.HasPrefix(word, c.typed) && plain.Line(word) == word {
		c.list = append(c.list, cobra.CompletionWithDesc(word, plain.Line(description)))
	}
}

// configOf returns the sound parts of the config that args begin with, or nil.
func configOf(args []string) *spec.Spec {
	if len(args) == 0 {
		return nil
	}
	if info, err := os.Stat(args[0]); err != nil || !info.Mode().IsRegular() { // a pipe would hang the shell
		return nil
	}
	src, err := spec.Read(args[0])
	if err != nil {
		return nil
	}
	config, _ := spec.Parse(src)
	return config
}

func completeStages(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	c := choices{typed: typed}
	if config := configOf(args); config != nil {
		for _, s := range config.Stages {
			if !slices.ContainsFunc(strings.Split(s.Name, "/"), func(part string) bool { return spec.CheckName(part) != nil }) {
				c.add(s.Name, s.Uses)
			}
		}
	}
	return c.list, cobra.ShellCompDirectiveNoFileComp
}

func completeParameters(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if strings.Contains(typed, "=") {
		return nil, cobra.ShellCompDirectiveDefault // the value may be a path
	}
	c := choices{typed: typed}
	if config := configOf(args); config != nil {
		params := config.Resolved().Get("params")
		if params != nil {
			for _, f := range params.Fields {
				if spec.CheckName(f.Key) == nil {
					c.add(f.Key+"=", f.Value.Describe())
				}
			}
		}
		if params.Get("seed") == nil {
			c.add("seed=", "the pipeline's seed")
		}
	}
	return c.list, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}

// completeRuns offers the pipelines under runs/, or failing that, paths.
func completeRuns(typed string, orFile bool) ([]string, cobra.ShellCompDirective) {
	c := choices{typed: typed}
	entries, _ := os.ReadDir("runs") // no folder is no runs
	for _, e := range entries {
		if _, err := os.Lstat(filepath.Join("runs", e.Name(), "latest")); err == nil {
			c.add(e.Name(), "its latest run")
		}
	}
	switch {
	case c.list != nil:
		return c.list, cobra.ShellCompDirectiveNoFileComp
	case orFile:
		return nil, cobra.ShellCompDirectiveDefault
	}
	return nil, cobra.ShellCompDirectiveFilterDirs
}

// completeResults offers a run's instances and, after a dot, their ports.
func completeResults(run, typed string, withPorts bool) ([]string, cobra.ShellCompDirective) {
	c := choices{typed: typed}
	if m, err := openRun(run); err == nil {
		for _, id := range m.Order {
			c.add(id, m.Stages[id].Type)
			if withPorts && strings.HasPrefix(typed, id+".") {
				for _, port := range slices.Sorted(maps.Keys(m.Stages[id].Files)) {
					c.add(id+"."+port, m.Stages[id].Files[port])
				}
			}
		}
	}
	return c.list, cobra.ShellCompDirectiveNoFileComp
}
