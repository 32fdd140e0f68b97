// Package docs holds the manual, and the tests of its links.
package docs

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	repository  = os.DirFS("..")
	fenced      = regexp.MustCompile("(?s)```.*?```")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.+)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// pages returns the manual's pages, by their paths in the repository.
func pages(t *testing.T) []string {
	t.Helper()
	var found []string
	err := fs.WalkDir(repository, "docs", func(name string, _ fs.DirEntry, err error) error {
		if path.Ext(name) == ".md" {
			found = append(found, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

// prose returns a page without its code blocks.
func prose(t *testing.T, page string) string {
	t.Helper()
	text, err := fs.ReadFile(repository, page)
	if err != nil {
		t.Fatal(err)
	}
	return fenced.ReplaceAllString(string(text), "")
}

type target struct{ file, anchor string }

// targets returns where a page's relative links lead.
func targets(t *testing.T, page string) []target {
	t.Helper()
	var found []target
	for _, m := range link.FindAllStringSubmatch(prose(t, page), -1) {
		file, anchor, _ := strings.Cut(m[1], "#")
		switch {
		case file == "":
			found = append(found, target{page, anchor})
		case !strings.Contains(file, "://"):
			found = append(found, target{path.Join(path.Dir(page), file), anchor})
		}
	}
	return found
}

// anchors returns the names that GitHub gives to a page's headings.
func anchors(t *testing.T, page string) []string {
	t.Helper()
	var found []string
	for _, m := range heading.FindAllStringSubmatch(prose(t, page), -1) {
		found = append(found, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
	}
	return found
}

func TestLinksLeadSomewhere(t *testing.T) {
	for _, page := range append(pages(t), "README.md", "runs/README.md") {
		for _, to := range targets(t, page) {
			if _, err := fs.Stat(repository, to.file); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if to.anchor != "" && !slices.Contains(anchors(t, to.file), to.anchor) {
				t.Errorf("%s: %s has no heading #%s", page, to.file, to.anchor)
			}
		}
	}
}

func TestTheIndexListsEveryPage(t *testing.T) {
	const index = "docs/README.md"
	listed := targets(t, index)
	for _, page := range pages(t) {
		if page != index && !slices.Contains(listed, target{file: page}) {
			t.Errorf("%s omits %s", index, page)
		}
	}
}
