package pipeline

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestLatestIsNeverStale(t *testing.T) {
	refuse := func(string, string) error { return os.ErrPermission }
	windows := func(from, to string) error {
		if isLink, _ := os.Readlink(to); isLink != "" {
			return os.ErrPermission
		}
		return os.Rename(from, to)
	}
	for name, c := range map[string]struct {
		symlink, rename func(string, string) error
		warned          bool
	}{
		"Windows":          {os.Symlink, windows, false},
		"no links":         {refuse, windows, false},
		"no renames":       {os.Symlink, refuse, true},
		"a copied folder":  {os.Symlink, os.Rename, true},
		"0.2.0 on Windows": {},
	} {
		t.Run(name, func(t *testing.T) {
			must := func(err error) {
				t.Helper()
				if err != nil {
					t.Fatal(err)
				}
			}
			defer func() { symlink, rename = os.Symlink, os.Rename }()
			dir := t.TempDir()
			for i := range 3 {
				m := &Manifest{Format: manifestFormat, Status: Done, Started: time.Unix(int64(i), 0), Config: []byte("{}")}
				m.RunID = newRunID(m.Started)
				m.Dir = filepath.Join(dir, m.RunID)
				if c.rename == nil {
					m.Platform = "go1.26 windows/amd64"
				}
				must(os.Mkdir(m.Dir, 0o777))
				must(m.save())
				switch {
				case i == 0 && name == "a copied folder":
					must(os.CopyFS(filepath.Join(dir, latestLink), os.DirFS(m.Dir)))
				case i == 0:
					m.pointLatest()
				case c.rename != nil:
					symlink, rename = c.symlink, c.rename
					m.pointLatest()
					if !c.warned && linkedRun(dir, latestLink) != m.RunID {
						t.Error("latest has not moved")
					}
				}
				got, err := ReadLatest(dir)
				must(err)
				if warned := strings.Contains(strings.Join(got.Warnings, ""), notLatest); got.RunID != m.RunID || warned != (c.warned && i > 0) {
					t.Errorf("run %d is %s, but the latest is %s, with the warnings %q", i, m.RunID, got.RunID, got.Warnings)
				}
			}
		})
	}
}
