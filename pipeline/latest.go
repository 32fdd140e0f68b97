package pipeline

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	latestLink = "latest"

	// notLatest starts the warning of a run that could not move the link.
	notLatest = "latest could not be pointed at this run"
)

// Tests replace these.
var symlink, rename = os.Symlink, os.Rename

// pointLatest makes "latest", beside the run folder, a link to it. Where links are
// not allowed, as on most Windows machines, it is a file that holds the folder's
// name. A failure is a warning in the manifest, where [ReadLatest] finds it.
func (m *Manifest) pointLatest() {
	id, temp, link := filepath.Base(m.Dir), partial(m.Dir), filepath.Join(filepath.Dir(m.Dir), latestLink)
	err := symlink(id, temp)
	if err != nil {
		err = os.WriteFile(temp, []byte(id+"\n"), 0o666)
	}
	if err != nil {
		_ = os.Remove(link) // none is better than a stale one
	} else if rename(temp, link) != nil {
		_ = os.Remove(link) // Windows renames nothing over a link to a folder
		err = rename(temp, link)
	}
	if err != nil {
		_ = os.Remove(temp)
		m.Warnings = append(m.Warnings, fmt.Sprintf("%s: %v; read its own folder, and remove or rename whatever is at %s", notLatest, err, link))
		_ = m.save() // the caller has the warning either way
	}
}

// ReadLatest reads the manifest of the last run of all the stages in a pipeline's
// folder: the one that latest leads to, unless a later one could not move that link.
// It returns nil and no error if there is none.
func ReadLatest(dir string) (m *Manifest, err error) {
	target := filepath.Join(dir, latestLink)
	if id, err := os.ReadFile(target); err == nil { // a file, where links are not allowed
		target = filepath.Join(dir, strings.TrimSpace(string(id)))
	}
	first, linked := "", false
	if _, err := os.Stat(filepath.Join(target, manifestFile)); err == nil {
		m, err = ReadManifest(target)
		if err != nil {
			return nil, err
		}
		first, linked = m.RunID[:strings.LastIndex(m.RunID, "-")+1], true // the second in which it started
	}
	entries, _ := os.ReadDir(dir) // no folder is no runs
	for _, e := range entries {
		if !e.IsDir() || e.Name() < first {
			continue
		}
		other, err := ReadManifest(filepath.Join(dir, e.Name()))
		if err != nil || other.RunID != e.Name() || other.Status == Running || !other.hasEveryStage() {
			continue
		}
		if (!linked || other.mayLackLatest()) && (m == nil || other.ended().After(m.ended())) {
			m = other
		}
	}
	return m, nil
}

// mayLackLatest is true of a run that may have failed to move latest.
// Version 0.2.0 did not say so when it failed to, as on Windows.
func (m *Manifest) mayLackLatest() bool {
	return slices.ContainsFunc(m.Warnings, func(text string) bool { return strings.HasPrefix(text, notLatest) }) ||
		strings.Contains(m.Platform, " windows/")
}

func (m *Manifest) ended() time.Time {
	return m.Started.Add(time.Duration(m.Seconds * float64(time.Second)))
}
