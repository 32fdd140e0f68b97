package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"knoxflow/internal/plain"
	"knoxflow/pipeline"
	"knoxflow/pipeline/slurm"
)

// pruneFolders is gc with --runs or --scratch. It reports what went even after a failure.
func (g *gcFlags) pruneFolders(cmd *cobra.Command, before time.Time) error {
	o := pipeline.PruneOptions{Runs: g.runsDir, Cache: g.cache(), Before: before, KeepLast: g.keepLast, Scratch: g.scratch, DryRun: g.dryRun}
	items, err := pipeline.Prune(cmd.Context(), o)
	if err == nil && g.scratch {
		var jobs []pipeline.Pruned
		jobs, err = slurm.Prune(cmd.Context(), o.Cache, g.dryRun)
		items = append(items, jobs...)
	}
	report := foldersReport{DryRun: g.dryRun, Items: append([]pipeline.Pruned{}, items...)}
	var failure error
	for _, item := range items {
		report.FreedBytes += item.Bytes
		if item.Error != "" {
			failure = exitError{exitFailed, errors.New("gc could not remove everything; mend the causes above, and run it again")}
		}
	}
	if err != nil {
		failure = gcStopped(cmd, err)
	}
	return errors.Join(failure, g.print(cmd, report))
}

type foldersReport struct {
	DryRun     bool              `json:"dry_run"`
	FreedBytes int64             `json:"freed_bytes"`
	Items      []pipeline.Pruned `json:"items"`
}

func (r foldersReport) write(w io.Writer) error {
	removed, leaving := "Removed", "left what the run did not write"
	if r.DryRun {
		removed, leaving = "Would remove", "would leave what the run did not write"
	}
	var text strings.Builder
	anything := false
	for _, item := range r.Items {
		line := fmt.Sprintf("%s %s %s (%s)", removed, item.Kind, item.Path, humanize.Bytes(uint64(item.Bytes)))
		switch {
		case item.Kept != "":
			line = fmt.Sprintf("Kept %s %s: %s", item.Kind, item.Path, item.Kept)
		case item.Error != "":
			line = fmt.Sprintf("Could not remove all of %s: %s", item.Path, item.Error)
		case len(item.Left) > 0:
			line += "; " + leaving + ": " + strings.Join(item.Left, ", ")
		}
		anything = anything || item.Kept == ""
		fmt.Fprintln(&text, plain.Line(line))
	}
	_, err := fmt.Fprintln(w, text.String()+freed(anything, r.DryRun, r.FreedBytes))
	return err
}
