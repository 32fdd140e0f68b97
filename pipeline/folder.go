package pipeline

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"knoxflow/internal/lock"
)

// These are in a run folder only while the run lasts, or after it was killed.
const (
	lockFile      = ".knoxflow-lock"
	scratchFolder = ".knoxflow-scratch"
)

func removeScratch(dir string) { _ = os.RemoveAll(filepath.Join(dir, scratchFolder)) }

// partial is the name under which a file in a run folder is written.
func partial(file string) string {
	return filepath.Join(filepath.Dir(file), "."+filepath.Base(file)+".partial")
}

// folderName returns a pipeline's name or an instance's ID as the name of its
// folder. One that is not a safe file name everywhere, or that differs from a
// taken one only by letter case, is cut down and told apart by a hash.
func folderName(id string, taken map[string]bool) string {
	const longest = 120
	name := strings.Map(func(r rune) rune {
		if strings.ContainsRune(`/\:*?"<>|`, r) || !unicode.IsPrint(r) {
			return '_'
		}
		return r
	}, strings.Trim(id, ". "))
	if name != id || len(name) > longest || taken[strings.ToLower(name)] {
		sum := sha256.Sum256([]byte(id))
		name = fmt.Sprintf("%s~%x", strings.ToValidUTF8(name[:min(len(name), longest)], ""), sum[:8])
	}
	taken[strings.ToLower(name)] = true
	return name
}

func newRunID(now time.Time) string {
	return fmt.Sprintf("%s-%06x", now.Format("20060102-150405"), rand.N(1<<24))
}

// claimFolder makes the folder that the run goes to, or empties the one that
// was asked for, and sets m.Dir and j.lock. Release that when the run is over.
func (j *job) claimFolder(m *Manifest) (err error) {
	m.Dir = cmp.Or(j.Out, filepath.Join(cmp.Or(j.Runs, "runs"), folderName(m.Name, map[string]bool{}), m.RunID))
	if err := os.MkdirAll(m.Dir, 0o777); err != nil {
		return err
	}
	j.lock, err = lockFolder(m.Dir)
	if err != nil {
		return err
	}
	if j.Out == "" {
		if j.partial {
			m.Warnings = append(m.Warnings, "this run has only some of the stages, so latest does not point at it; read its own folder, or run them all")
		}
		return nil
	}
	if err := j.clearFolder(m.Dir); err != nil {
		j.lock.Release()
		return err
	}
	removeScratch(m.Dir)
	return nil
}

// leaveFolder tidies the folder and gives it up, unless it is another's by now.
func (j *job) leaveFolder(m *Manifest) {
	defer j.lock.Release()
	if j.lock.Check() != nil {
		return
	}
	removeScratch(m.Dir)
	if j.Out == "" && !j.partial {
		m.pointLatest()
	}
}

// lockFolder keeps other runs out of dir, and tells gc that it is in use.
func lockFolder(dir string) (*lock.Lock, error) {
	held, err := lock.Acquire(filepath.Join(dir, lockFile))
	if errors.As(err, new(*lock.Busy)) {
		return nil, fmt.Errorf("another run is writing to %s; wait for it, or choose another folder: %w", dir, err)
	}
	return held, err
}

// checkFolder fails if the run must no longer touch its folder.
func (j *job) checkFolder() error {
	if err := j.lock.Check(); err != nil {
		return fmt.Errorf("this run %w, so it has stopped; the finished stages are cached, so run it again", err)
	}
	return nil
}

// clearFolder removes the files that an earlier run's manifest lists, and no
// others. It refuses a folder that holds anything but a run.
func (j *job) clearFolder(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name()[0] != '.' }) {
		return nil
	}
	if _, err := os.Stat(filepath.Join(dir, manifestFile)); err != nil {
		return fmt.Errorf("%s is neither empty nor the folder of an earlier run; choose another, so that nothing in it is overwritten", dir)
	}
	old, err := ReadManifest(dir)
	if err != nil {
		return fmt.Errorf("%w; choose another folder, or delete this one", err)
	}
	var files, links []string
	folders := map[string]bool{} // which go with all that they hold
	for _, r := range old.Stages {
		for port, file := range r.Files {
			files = append(files, filepath.FromSlash(file))
			folders[filepath.FromSlash(file)] = slices.Contains(r.Folders, port)
		}
		attempts := r.Attempts
		if file := r.Files[summaryPort.Name]; file != "" { // a run that was killed has not recorded them
			attempts = path.Join(path.Dir(file), attemptsFolder)
		}
		if path.Base(attempts) == attemptsFolder {
			files, folders[filepath.FromSlash(attempts)] = append(files, filepath.FromSlash(attempts)), true
		}
		for port, file := range r.Paths {
			if file != r.Files[port] {
				links = append(links, filepath.FromSlash(file))
			}
		}
	}
	files = append(files, links...)
	for file := range old.Attachments {
		files = append(files, filepath.FromSlash(file))
	}
	if err := j.refuseSources(dir, files); err != nil {
		return err
	}
	old.Status = Running // so that it never claims files that are gone
	if err := old.save(); err != nil {
		return err
	}
	root, err := os.OpenRoot(dir) // so that no link can lead outside
	if err != nil {
		return err
	}
	for _, file := range files {
		if lost := j.checkFolder(); lost != nil {
			return errors.Join(lost, root.Close())
		}
		remove := root.Remove
		if folders[file] && filepath.Dir(file) != "." {
			remove = root.RemoveAll
		}
		if removeErr := remove(file); !errors.Is(removeErr, fs.ErrNotExist) {
			err = cmp.Or(err, removeErr)
		}
		_ = remove(partial(file))
		_ = root.Remove(filepath.Dir(file)) // only if that leaves it empty
	}
	for _, file := range links {
		_ = root.Remove(filepath.Dir(filepath.Dir(file)))
	}
	return errors.Join(err, root.Close())
}

// refuseSources reports a source file that is among, or inside, the files about
// to be removed from dir.
func (j *job) refuseSources(dir string, files []string) error {
	checked := map[string]bool{}
	for _, inst := range j.instances {
		for _, s := range inst.sources {
			if checked[s.File.Path] || s.File.URL != "" {
				continue
			}
			checked[s.File.Path] = true
			source := relativeTo(dir, s.File.Path) + string(filepath.Separator)
			if slices.ContainsFunc(files, func(file string) bool { return strings.HasPrefix(source, file+string(filepath.Separator)) }) {
				return fmt.Errorf("stage %q reads %s, which a run into %s would replace; choose another folder", inst.id, s.File.Path, dir)
			}
		}
	}
	return nil
}

// relativeTo returns target as seen from the folder base, following links in
// both. Where there is no such path, as between drives, it is absolute.
func relativeTo(base, target string) string {
	resolve := func(path string) string {
		if abs, err := filepath.Abs(path); err == nil {
			path = abs
		}
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			path = resolved
		}
		return path
	}
	target = resolve(target)
	if rel, err := filepath.Rel(resolve(base), target); err == nil {
		return rel
	}
	return target
}

// save writes the manifest whole, or leaves the one before.
func (m *Manifest) save() error {
	data, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	file := filepath.Join(m.Dir, manifestFile)
	err = os.WriteFile(partial(file), append(data, '\n'), 0o666)
	if err != nil {
		_ = os.Remove(partial(file))
		return fmt.Errorf("cannot write the manifest: %w", err)
	}
	return os.Rename(partial(file), file)
}
