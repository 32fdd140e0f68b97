package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"knoxflow/internal/prune"
	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

var jobFolderName = regexp.MustCompile(`^[0-9a-f]{12}-[0-9a-f]{6}$`)

// Prune removes this user's job folders from a cache, once no run watches them,
// Slurm has none of their jobs, and nothing in them has changed for a day.
func Prune(ctx context.Context, cache *store.Cache, dryRun bool) ([]pipeline.Pruned, error) {
	return pruneFolders(ctx, commands{}, cache, dryRun)
}

func pruneFolders(ctx context.Context, c cluster, cache *store.Cache, dryRun bool) (done []pipeline.Pruned, err error) {
	dir := filepath.Join(cache.Dir(), "slurm")
	if info, err := os.Lstat(dir); err != nil || !info.IsDir() {
		return nil, nil
	}
	folders, err := prune.Folders(dir)
	for _, path := range folders {
		if !jobFolderName.MatchString(filepath.Base(path)) {
			continue
		}
		item := pipeline.Pruned{Path: path, Kind: "job folder", Kept: folder(path).whyKeep(ctx, c, dryRun)}
		if ctx.Err() != nil {
			return done, ctx.Err()
		}
		if item.Kept == "" {
			item = item.Remove(dryRun)
		}
		done = append(done, item)
	}
	return done, err
}

// whyKeep returns "" for a folder that no one uses.
func (f folder) whyKeep(ctx context.Context, c cluster, dryRun bool) string {
	if !prune.Mine(string(f)) {
		return "it is another user's, whose jobs may be hidden"
	}
	if _, err := f.readPlan(); errors.Is(err, errNewer) {
		return "it is from a newer version of this program"
	}
	ours := []string{planFile, configFile, programFile, scriptFile, submittedFile, stopFile, tasksFolder, reportsFolder, logsFolder, scratchFolder}
	entries, _ := os.ReadDir(string(f))
	for _, e := range entries {
		if !slices.Contains(ours, e.Name()) {
			return "it holds " + e.Name() + ", which no run wrote"
		}
	}
	if !prune.Idle(string(f), 24*time.Hour) {
		return "it changed within the last day"
	}
	if f.exists(planFile) { // a job may be submitted, and not written down
		queue, err := c.queue(ctx, f.jobName())
		if err != nil {
			return fmt.Sprintf("Slurm cannot be asked about its jobs (%v); run gc on a login node", err)
		}
		for _, job := range queue {
			if job.active() {
				return "Slurm still has its jobs"
			}
		}
	}
	site, _, _ := strings.Cut(filepath.Base(string(f)), "-")
	if held, _ := prune.Held(filepath.Join(filepath.Dir(string(f)), site+".lock"), dryRun); held {
		return "a run is watching its jobs"
	}
	return ""
}
