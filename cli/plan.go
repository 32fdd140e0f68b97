package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"knoxflow/pipeline"
)

func (prog program) planCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan CONFIG [STAGE...]",
		Short: "Say what would run, and why",
		Long: `Say what would run, and why: the parameter, file, input, seed or version that changed.

A stage is "cached", will "run", or will "maybe" run: it waits for a stage that
reruns, and stays cached if that gives the same bytes as before.

With --check the exit status is 3 unless every stage is cached, here or in the remote.
A stage that has versions counts as cached only with --versions.`,
		Args: arguments(1, -1),
	}
	var o pipeline.Options
	load := prog.jobFlags(cmd, &o)
	cmd.Flags().BoolVar(&o.AskVersions, "versions", false, "run the commands under versions, to learn whether a tool has changed")
	asJSON := cmd.Flags().Bool("json", false, "print the plan of every instance as JSON")
	check := cmd.Flags().Bool("check", false, "exit with status 3 if anything would or may run")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := load(args)
		if err != nil {
			return err
		}
		warnings := append([]string{}, p.Warnings()...)
		o.Warn = func(text string) { warnings = append(warnings, text) }
		steps, err := p.Plan(cmd.Context(), o)
		if err != nil {
			return err
		}
		if o.Remote != nil {
			warnings = append(warnings, o.Remote.Warnings()...)
		}
		printWarnings(cmd.ErrOrStderr(), warnings)
		if *asJSON {
			err = printJSON(cmd.OutOrStdout(), map[string]any{"name": p.Name(), "steps": steps, "warnings": warnings})
		} else {
			err = printPlan(cmd.OutOrStdout(), steps)
		}
		stale := slices.ContainsFunc(steps, func(s pipeline.Step) bool { return s.Action != pipeline.WillReuse })
		if err == nil && *check && stale {
			return exitError{exitDifferent, nil}
		}
		return err
	}
	return cmd
}

// printPlan gives the instances of a sweep that share a fate one line.
func printPlan(w io.Writer, steps []pipeline.Step) error {
	var t table
	counts := map[pipeline.Action]int{}
	t.row("STAGE", "PLAN", "WHY")
	for _, group := range groups(steps, func(s pipeline.Step) string { return s.Stage }) {
		var fates tally
		for _, s := range group {
			counts[s.Action]++
			why := strings.Join(s.Reasons, "; ")
			if why == neverRan {
				why += ", or never succeeded"
			}
			if s.FromRemote {
				why = "in the remote"
			}
			if len(group) <= fewInstances {
				t.row(s.ID, string(s.Action), why)
			} else {
				fates.add(string(s.Action) + "\n" + why)
			}
		}
		for i, fate := range fates.order {
			if i == fewInstances {
				t.row(group[0].Stage, "", fmt.Sprintf("and %d other reasons; --json lists them", len(fates.order)-i))
				break
			}
			action, why, _ := strings.Cut(fate, "\n")
			t.row(fmt.Sprintf("%s (%d of %d)", group[0].Stage, fates.counts[fate], len(group)), action, why)
		}
	}
	if err := t.write(w); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "\n%d to run, %d maybe, %d cached\n", counts[pipeline.WillRun], counts[pipeline.MayRun], counts[pipeline.WillReuse])
	return err
}
