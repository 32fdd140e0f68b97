package verify

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"knoxflow/cli/internal/compare"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
)

// locate returns the run's config, with the folders that its paths are relative
// to today. Of the likely places it takes the first that has the most source
// files. Their contents play no part, or a changed file could be passed over for
// an old copy.
func (c *check) locate() spec.Source {
	recorded := c.m.Source
	recorded.Text = []byte(c.m.Text)
	dir, workDir := filepath.FromSlash(recorded.Dir), filepath.FromSlash(recorded.WorkDir)
	at := func(dir, workDir string) spec.Source {
		src := recorded
		src.Dir, src.WorkDir = dir, workDir
		return src
	}
	// The two folders are taken to have moved together.
	run := resolved(c.m.Dir)
	fromRun := func(path string) string {
		if filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(run, path)
	}
	dir, workDir = fromRun(dir), fromRun(workDir)
	down, _ := filepath.Rel(workDir, dir)
	up, _ := filepath.Rel(dir, workDir)
	places := []spec.Source{at(dir, workDir), at(filepath.Clean(down), "."), at(".", filepath.Clean(up)), at(".", ".")}
	if c.Dir != "" {
		places = []spec.Source{at(c.Dir, filepath.Join(resolved(c.Dir), up)), at(c.Dir, "."), at(c.Dir, c.Dir)}
	}
	files := c.sourceFiles()
	best, most := places[0], -1
	for _, src := range places {
		found := 0
		for _, f := range files {
			if len(pathsOf(src, f.Name)) > 0 {
				found++
			}
		}
		if _, err := os.Stat(src.Dir); err == nil && found > most {
			best, most = src, found
		}
	}
	return best
}

// resolved follows links, as the manifest's relative paths assume.
func resolved(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// A sourceFile is one with the first instance that read it.
type sourceFile struct {
	pipeline.SourceFile
	id string
}

func (c *check) sourceFiles() (files []sourceFile) {
	seen := map[pipeline.SourceFile]bool{}
	for _, id := range c.succeeded {
		for _, f := range c.m.Stages[id].Sources {
			f.Key = ""
			if !seen[f] {
				seen[f], files = true, append(files, sourceFile{f, id})
			}
		}
	}
	return files
}

// pathsOf returns the existing files that a name can stand for, beside any of
// the config's files. Only a name that was given with --set can be
// relative to the working folder.
func pathsOf(src spec.Source, name string) []string {
	paths := []string{filepath.FromSlash(name)}
	if !filepath.IsAbs(paths[0]) {
		paths = []string{filepath.Join(src.Dir, name)}
		for _, file := range slices.Sorted(maps.Keys(src.Texts)) {
			dir := filepath.Dir(filepath.FromSlash(file))
			if !filepath.IsAbs(dir) {
				dir = filepath.Join(src.Dir, dir)
			}
			paths = append(paths, filepath.Join(dir, name))
		}
		if len(src.Set) > 0 {
			paths = append(paths, filepath.Join(src.WorkDir, name))
		}
	}
	return slices.DeleteFunc(paths, func(path string) bool {
		_, err := os.Stat(path)
		return err != nil
	})
}

// sources hashes each source file once. It fetches nothing.
func (c *check) sources(ctx context.Context, src spec.Source) {
	for _, f := range c.sourceFiles() {
		if scheme, _, ok := strings.Cut(strings.ToLower(f.Name), "://"); ok && (scheme == "http" || scheme == "https") {
			if c.Quick {
				c.note("%s is on the web, so it was not checked", f.Name)
			}
			continue
		}
		c.Sources++
		problem := "it is missing; if it has moved, name the config's folder with --dir"
		for _, path := range pathsOf(src, f.Name) {
			err := compare.Intact(ctx, path, f.SHA256)
			if err == nil {
				problem = ""
				break
			}
			problem = err.Error()
		}
		if problem != "" {
			c.Faults = append(c.Faults, Fault{"source", f.id, f.Name, problem})
		}
	}
}

// newSources finds the files that a glob matches now, but did not then.
func (c *check) newSources(steps []pipeline.Step) {
	seen := map[string]bool{}
	for _, step := range steps {
		r := c.m.Stages[step.ID]
		if r == nil || !r.Succeeded() {
			continue
		}
		names := map[string]bool{}
		for _, f := range r.Sources {
			names[f.Name] = true
		}
		for _, f := range step.Sources {
			if !names[f.Name] && !seen[f.Name] && len(compare.Sources(r.Sources, step.Sources)) > 0 {
				seen[f.Name] = true
				c.Faults = append(c.Faults, Fault{"source", step.ID, f.Name, "the config names it now, but the run did not read it"})
			}
		}
	}
}
