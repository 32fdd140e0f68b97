package cli

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"knoxflow/internal/plain"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

func gcCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gc",
		Short: "Free space in the cache, by age or size",
		Long: `Free space in the cache, by age or size.

Without a limit, only garbage goes: damaged entries, files that no entry names,
and what killed runs left. It is safe beside live runs, and never touches a run
folder.`,
		Args: arguments(0, 0),
	}
	var o store.GCOptions
	open := cacheFlag(cmd)
	age := cmd.Flags().String("older-than", "", "remove results that no run has used for `AGE`, such as 30d or 12h")
	size := cmd.Flags().String("max-size", "", "remove the least recently used results until the rest fit in `SIZE`, such as 10GB")
	cmd.Flags().BoolVar(&o.DryRun, "dry-run", false, "say what would be freed, and remove nothing")
	asJSON := cmd.Flags().Bool("json", false, "print the report as JSON")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if cmd.Flags().Changed("older-than") {
			o.UsedBefore, err = timeAgo(*age, time.Now())
			if err != nil {
				return err
			}
		}
		if cmd.Flags().Changed("max-size") {
			o.MaxSize, err = parseSize(*size)
			if err != nil {
				return err
			}
		}
		cache := open()
		r, err := cache.GC(cmd.Context(), o)
		if err != nil && cmd.Context().Err() != nil {
			return err
		} else if err != nil {
			return exitError{exitFailed, fmt.Errorf("gc stopped: %w", err)}
		}
		if o.MaxSize != nil && r.Kept() > *o.MaxSize {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning: the cache is still over --max-size, since the rest is in use; run gc again later")
		}
		report := gcReport{cache.Dir(), o.DryRun, r.Freed(), r.Kept(), r}
		if *asJSON {
			return printJSON(cmd.OutOrStdout(), report)
		}
		return report.write(cmd.OutOrStdout())
	}
	return cmd
}

// timeAgo returns the time that lies a config's duration before now.
func timeAgo(age string, now time.Time) (time.Time, error) {
	var d spec.Duration
	if d.UnmarshalValue(&spec.Value{Kind: spec.Text, Text: age}) != nil || !d.HasUnit {
		return time.Time{}, fmt.Errorf("--older-than is %q; give a number and a unit (s, min, h, d, w), such as 30d", age)
	}
	const longest = math.MaxInt64 / 2000 // microseconds: 146 years, which time.Duration holds
	return now.Add(-time.Duration(min(d.Value, longest)) * time.Microsecond), nil
}

// parseSize refuses what could remove far more than was meant: a number without
// a unit, and a comma, which may be a decimal one.
func parseSize(text string) (*int64, error) {
	n, err := humanize.ParseBytes(text)
	bare := strings.Trim(text, "0123456789. ") == "" && text != "0"
	if err != nil || bare || strings.Contains(text, ",") {
		return nil, fmt.Errorf("--max-size is %q; give a number and a unit, such as 500MB, 1.5GB or 2GiB", text)
	}
	return new(int64(min(n, math.MaxInt64))), nil
}

type gcReport struct {
	Cache      string `json:"cache"`
	DryRun     bool   `json:"dry_run"`
	FreedBytes int64  `json:"freed_bytes"`
	KeptBytes  int64  `json:"kept_bytes"`
	*store.GCReport
}

func (r gcReport) write(w io.Writer) error {
	bytes := func(n int64) string { return humanize.Bytes(uint64(n)) }
	var t table
	for _, part := range []struct {
		what string
		store.Amount
	}{{"old result", r.Entries}, {"damaged result", r.Damaged}, {"unused file", r.Blobs}, {"temporary file", r.Temporary}} {
		if part.Files > 0 {
			t.row(english.Plural(part.Files, part.what, ""), bytes(part.Bytes))
		}
	}
	text := "Freed " + bytes(r.FreedBytes)
	switch {
	case t.rows == nil:
		text = "Nothing to remove"
	case r.DryRun:
		text = "Would free " + bytes(r.FreedBytes)
	}
	text += fmt.Sprintf("; %s keeps %s in %s\n", plain.Line(r.Cache), english.Plural(r.KeptEntries.Files, "result", ""), bytes(r.KeptBytes))
	if r.LiveRuns > 0 {
		text += fmt.Sprintf("Spared what was used during %s\n", english.Plural(r.LiveRuns, "live run", ""))
	}
	tableErr := t.write(w)
	_, err := io.WriteString(w, text)
	return cmp.Or(tableErr, err)
}
