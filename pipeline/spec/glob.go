package spec

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const (
	separator = string(filepath.Separator)

	// maxSearched is the most files and folders that one glob's ** may come across.
	maxSearched = 1_000_000
)

// globEscaper makes a folder's name match only itself.
var globEscaper = strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]")

// glob returns the paths that match a pattern in dir, in the order of their
// names. A part ** stands for any depth of folders, or none.
func glob(dir, pattern string) ([]string, error) {
	parts := strings.Split(filepath.Clean(pattern), separator)
	for _, part := range parts {
		if part != "**" && strings.Contains(part, "**") {
			return nil, fmt.Errorf("in %s, ** is part of a name; write **/*.csv to search all the folders below, or *.csv for one", part)
		}
	}
	if parts[len(parts)-1] == "**" {
		parts = append(parts, "*")
	}
	matches, err := new(search).match(dir, slices.CompactFunc(parts, func(a, b string) bool { return a == "**" && b == "**" }))
	slices.SortFunc(matches, func(a, b string) int { // folder by folder
		return strings.Compare(strings.ReplaceAll(a, separator, "\x00"), strings.ReplaceAll(b, separator, "\x00"))
	})
	return slices.Compact(matches), err
}

// A search counts the entries that it has come across.
type search struct{ entries int }

func (s *search) match(dir string, parts []string) (matches []string, err error) {
	deep := slices.Index(parts, "**")
	if deep < 0 {
		return filepath.Glob(filepath.Join(escapeGlob(dir), strings.Join(parts, separator)))
	}
	roots, err := s.match(dir, append(slices.Clone(parts[:deep]), "."))
	if err != nil {
		return nil, err
	}
	folders, err := s.below(roots)
	if err != nil {
		return nil, err
	}
	for _, folder := range folders {
		found, err := s.match(folder, parts[deep+1:])
		if err != nil {
			return nil, err
		}
		matches = append(matches, found...)
	}
	return matches, nil
}

func escapeGlob(dir string) string {
	if separator != `\` {
		dir = strings.ReplaceAll(dir, `\`, `\\`)
	}
	return globEscaper.Replace(dir)
}

// below returns the roots that are folders, and the folders under them that are
// not hidden. It follows links, but takes each folder once, by its own name if it
// can, and follows none back to a folder that holds the link.
func (s *search) below(roots []string) (folders []string, err error) {
	seen := map[string]bool{}
	queue, links := slices.DeleteFunc(roots, func(root string) bool { return !isDir(root) }), []string(nil)
	for len(queue)+len(links) > 0 {
		if len(queue) == 0 {
			queue, links = []string{links[0]}, links[1:]
		}
		folder, resolved := queue[0], realPath(queue[0])
		queue = queue[1:]
		if seen[resolved] {
			continue
		}
		seen[resolved], folders = true, append(folders, folder)
		entries, err := os.ReadDir(folder)
		if err != nil {
			return nil, fmt.Errorf("** cannot search a folder: %w; make it readable, or narrow the glob", err)
		}
		s.entries += len(entries)
		if s.entries > maxSearched {
			return nil, fmt.Errorf("** would search more than the limit of %d files and folders; start it in a deeper folder", maxSearched)
		}
		for _, e := range entries {
			switch path := filepath.Join(folder, e.Name()); {
			case strings.HasPrefix(e.Name(), "."):
			case e.IsDir():
				queue = append(queue, path)
			case e.Type()&fs.ModeSymlink != 0 && isDir(path) && !holds(realPath(path), resolved):
				links = append(links, path)
			}
		}
	}
	return folders, nil
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func holds(outer, inner string) bool {
	rel, err := filepath.Rel(outer, inner)
	return err == nil && filepath.IsLocal(rel)
}
