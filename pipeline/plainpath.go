package pipeline

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

// Tools take the brackets in a folder such as s[kind=ARSON] for a pattern, and
// the = for a partition. So each output of a sweep also has a plain path, such
// as s/events/kind-ARSON.parquet, which is a link. It has another name than the
// file, so that a glob such as **/events.parquet finds each result once.

var notPlain = regexp.MustCompile(`[^\pL\pM\pN._+-]+`)

// plainName names an instance among those of its stage. A name that had to be
// changed, or that is taken, is told apart by a hash of id.
func (inst *instance) plainName(id string, taken map[string]bool) string {
	const longest = 100
	var parts []string
	for _, a := range inst.stage.axes {
		if inst.axes.has(a.Name) {
			parts = append(parts, a.Name+"-"+inst.axes[a.Name].String())
		}
	}
	whole := strings.Join(parts, "_")
	name := strings.Trim(notPlain.ReplaceAllString(whole, "_"), "._")
	if name != whole || len(name) > longest || taken[strings.ToLower(name)] {
		sum := sha256.Sum256([]byte(id))
		name = fmt.Sprintf("%s-%x", strings.ToValidUTF8(name[:min(len(name), longest)], ""), sum[:8])
	}
	taken[strings.ToLower(name)] = true
	return name
}

// addPlainPaths sets the Paths of each result.
func (r *run) addPlainPaths() {
	var failure error
	for i, inst := range r.instances {
		if len(inst.stage.axes) == 0 {
			result := r.manifest.Stages[inst.id]
			result.Paths = maps.Clone(result.Files)
		} else if i == 0 || r.instances[i-1].stage != inst.stage {
			if err := r.manifest.linkSweep(inst.stage); err != nil {
				failure = err
			}
		}
	}
	if failure != nil {
		r.manifest.Warnings = append(r.manifest.Warnings, fmt.Sprintf("some instances have no plain path: %v; use the manifest's files, or run in another folder", failure))
	}
}

func (m *Manifest) linkSweep(s *stage) error {
	taken, made := map[string]bool{}, map[string]bool{}
	for _, inst := range s.instances { // all of them, so that a name does not depend on the targets
		name, result := inst.plainName(inst.id, taken), m.Stages[inst.id]
		if result == nil {
			continue
		}
		result.Paths = map[string]string{}
		for port, file := range result.Files {
			for _, folder := range []string{s.fileName(), path.Join(s.fileName(), port)} {
				if made[folder] {
					continue
				}
				dir := filepath.Join(m.Dir, folder)
				if err := os.Mkdir(dir, 0o777); err != nil && !isFolder(dir) {
					return err
				}
				made[folder] = true
			}
			plain := path.Join(s.fileName(), port, name+path.Ext(file))
			if err := linkFile(filepath.Join(m.Dir, plain), filepath.Join("..", "..", file)); err != nil {
				return err
			}
			result.Paths[port] = plain
		}
	}
	return nil
}

// linkFile makes link lead to target, which is relative to its folder. Where
// symbolic links are not allowed, as on most Windows machines, it is a hard one.
func linkFile(link, target string) error {
	if err := os.Symlink(target, link); err == nil {
		return nil
	}
	if left, _ := os.Readlink(link); left == target { // by a run that was killed
		return nil
	}
	return os.Link(filepath.Join(filepath.Dir(link), target), link)
}
