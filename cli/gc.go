package cli

import (
	"cmp"
	"errors"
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

// gcFlags holds gc's flags, as they were given.
type gcFlags struct {
	age, size, grace, runsDir     string
	keepLast                      int
	runs, scratch, dryRun, asJSON bool
	cache                         func() *store.Cache
	remote                        func(*store.Cache) (*store.Remote, error)
}

func gcCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gc",
		Short: "Free space in the cache, in old runs or in a remote",
		Long: `Free space in the cache, by age or size.

Without a limit, only garbage goes: damaged entries, files that no entry names,
and what killed runs left. It is safe beside live runs.

With --runs, --scratch or --remote, it prunes those and leaves the cache's
results alone. Try them with --dry-run first.`,
		Args: arguments(0, 0),
	}
	g, flags := &gcFlags{cache: cacheFlag(cmd), remote: remoteFlags(cmd)}, cmd.Flags()
	flags.StringVar(&g.age, "older-than", "", "remove results unused for `AGE`, such as 30d or 12h; or runs started, or results uploaded, that long ago")
	flags.StringVar(&g.size, "max-size", "", "remove the oldest results until the rest fit in `SIZE`, such as 10GB")
	flags.BoolVar(&g.runs, "runs", false, "remove old runs, by --older-than, --keep-last or both")
	flags.StringVar(&g.runsDir, "runs-dir", "runs", "look for each pipeline's runs in `DIR`")
	flags.IntVar(&g.keepLast, "keep-last", 0, "keep the newest `N` runs of each pipeline, however old")
	flags.BoolVar(&g.scratch, "scratch", false, "remove the scratch folders of killed commands, and unused Slurm job folders")
	flags.StringVar(&g.grace, "grace", "1d", "spare what was uploaded to the remote within `AGE`, as its run may be live")
	flags.BoolVar(&g.dryRun, "dry-run", false, "say what would be freed, and remove nothing")
	flags.BoolVar(&g.asJSON, "json", false, "print the report as JSON")
	flags.Lookup("remote").Usage = "prune the remote at `URL`: s3://BUCKET/PREFIX or a folder; $KNOXFLOW_REMOTE is not read"
	flags.Lookup("remote-read-only").Usage = "refuse to prune the remote (default $KNOXFLOW_REMOTE_READ_ONLY)"
	flags.Lookup("remote-timeout").Usage = "give up on a remote that is silent for `TIME`"
	_ = cmd.RegisterFlagCompletionFunc("keep-last", cobra.NoFileCompletions)
	_ = cmd.RegisterFlagCompletionFunc("grace", cobra.NoFileCompletions)
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if err := g.check(cmd); err != nil {
			return err
		}
		o := store.GCOptions{DryRun: g.dryRun}
		if flags.Changed("older-than") {
			o.UsedBefore, err = timeAgo("older-than", g.age, time.Now())
			if err != nil {
				return err
			}
		}
		if flags.Changed("max-size") {
			o.MaxSize, err = parseSize("max-size", g.size)
			if err != nil {
				return err
			}
		}
		switch {
		case g.runs || g.scratch:
			return g.pruneFolders(cmd, o.UsedBefore)
		case flags.Changed("remote"):
			return g.pruneRemote(cmd, o)
		}
		cache := g.cache()
		r, err := cache.GC(cmd.Context(), o)
		if err != nil {
			return gcStopped(cmd, err)
		}
		if o.MaxSize != nil && r.Kept() > *o.MaxSize {
			fmt.Fprintln(cmd.ErrOrStderr(), "warning: the cache is still over --max-size, since the rest is in use; run gc again later")
		}
		return g.print(cmd, gcReport{Cache: cache.Dir(), DryRun: o.DryRun, FreedBytes: r.Freed(), KeptBytes: r.Kept(), GCReport: r})
	}
	return cmd
}

// check refuses flags that leave any doubt about what is to be removed.
func (g *gcFlags) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	for _, name := range []string{"grace", "remote-read-only", "remote-instance-role", "remote-timeout"} {
		if given(name) && !given("remote") {
			return fmt.Errorf("--%s has no effect without --remote; name the remote to prune", name)
		}
	}
	switch folders := g.runs || g.scratch; {
	case folders && given("remote"):
		return errors.New("--remote does not go with --runs or --scratch; run gc once for each")
	case folders && given("max-size"):
		return errors.New("--max-size is for the cache or a remote; limit runs by --older-than or --keep-last")
	case given("runs-dir") && !folders:
		return errors.New("--runs-dir has no effect without --runs or --scratch; add one, or remove it")
	case given("runs-dir") && !isDir(g.runsDir):
		return fmt.Errorf("--runs-dir is %q, which is not a folder; give the one that holds a folder for each pipeline", g.runsDir)
	case given("keep-last") && !g.runs:
		return errors.New("--keep-last has no effect without --runs; add that, or remove it")
	case given("keep-last") && g.keepLast < 1:
		return fmt.Errorf("--keep-last is %d; give 1 or more", g.keepLast)
	case g.runs && !given("keep-last") && !given("older-than"):
		return errors.New("--runs needs a limit; give --older-than, such as 30d, or --keep-last, such as 10")
	case g.scratch && !g.runs && given("older-than"):
		return errors.New("--older-than has no effect on --scratch; remove it, or add --runs")
	}
	return nil
}

func (g *gcFlags) pruneRemote(cmd *cobra.Command, o store.GCOptions) error {
	spare, err := timeAgo("grace", g.grace, time.Now())
	if err != nil {
		return err
	}
	remote, err := g.remote(g.cache())
	if err != nil {
		return err
	} else if remote == nil {
		return errors.New("--remote is empty; give s3://BUCKET/PREFIX or a folder, or leave it out to prune the cache")
	}
	r, err := remote.GC(cmd.Context(), o, spare)
	if err != nil {
		return gcStopped(cmd, err)
	}
	if o.MaxSize != nil && r.Kept() > *o.MaxSize {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning: the remote is still over --max-size, since the rest was uploaded within --grace; run gc again later")
	}
	return g.print(cmd, gcReport{Remote: remote.Traffic().Location, DryRun: o.DryRun, FreedBytes: r.Freed(), KeptBytes: r.Kept(), GCReport: r})
}

func gcStopped(cmd *cobra.Command, err error) error {
	if cmd.Context().Err() != nil {
		return err
	}
	return exitError{exitFailed, fmt.Errorf("gc stopped: %w", err)}
}

func (g *gcFlags) print(cmd *cobra.Command, report interface{ write(io.Writer) error }) error {
	if g.asJSON {
		return printJSON(cmd.OutOrStdout(), report)
	}
	return report.write(cmd.OutOrStdout())
}

// timeAgo returns the time that lies a config's duration before now.
func timeAgo(flag, age string, now time.Time) (time.Time, error) {
	var d spec.Duration
	if d.UnmarshalValue(&spec.Value{Kind: spec.Text, Text: age}) != nil || !d.HasUnit {
		return time.Time{}, fmt.Errorf("--%s is %q; give a number and a unit (s, min, h, d, w), such as 30d", flag, age)
	}
	const longest = math.MaxInt64 / 2000 // microseconds: 146 years, which time.Duration holds
	return now.Add(-time.Duration(min(d.Value, longest)) * time.Microsecond), nil
}

// parseSize refuses what could remove far more than was meant: a number without
// a unit, and a comma, which may be a decimal one.
func parseSize(flag, text string) (*int64, error) {
	n, err := humanize.ParseBytes(text)
	bare := strings.Trim(text, "0123456789. ") == "" && text != "0"
	if err != nil || bare || strings.Contains(text, ",") {
		return nil, fmt.Errorf("--%s is %q; give a number and a unit, such as 500MB, 1.5GB or 2GiB", flag, text)
	}
	return new(int64(min(n, math.MaxInt64))), nil
}

type gcReport struct {
	Cache      string `json:"cache,omitempty"`
	Remote     string `json:"remote,omitempty"`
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
	text := freed(t.rows != nil, r.DryRun, r.FreedBytes)
	text += fmt.Sprintf("; %s keeps %s in %s\n", plain.Line(cmp.Or(r.Cache, r.Remote)), english.Plural(r.KeptEntries.Files, "result", ""), bytes(r.KeptBytes))
	if r.LiveRuns > 0 {
		text += fmt.Sprintf("Spared what was used during %s\n", english.Plural(r.LiveRuns, "live run", ""))
	}
	tableErr := t.write(w)
	_, err := io.WriteString(w, text)
	return cmp.Or(tableErr, err)
}

func freed(anything, dryRun bool, bytes int64) string {
	switch {
	case !anything:
		return "Nothing to remove"
	case dryRun:
		return "Would free " + humanize.Bytes(uint64(bytes))
	}
	return "Freed " + humanize.Bytes(uint64(bytes))
}
