package pin

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAResultChangesOnlyWithItsKey(t *testing.T) {
	pinned := Result{"knox 1 a", "k1", []string{"null 00", `headline "p = 1"`}}
	for name, c := range map[string]struct {
		now          Result
		update       bool
		wantErr      string
		wantRecorded bool
	}{
		"the same":            {pinned, false, "", true},
		"other bytes":         {Result{pinned.Name, "k1", []string{"null 11", pinned.Facts[1]}}, true, "now null 11", false},
		"a lost fact":         {Result{pinned.Name, "k1", pinned.Facts[:1]}, true, "was headline", false},
		"renamed and changed": {Result{"knox 1 b", "k1", nil}, true, "raise Version", false},
		"a new key":           {Result{"knox 2 a", "k2", nil}, false, "knox 2 a has a key that is not pinned", false},
		"a new key, updated":  {Result{"knox 2 a", "k2", nil}, true, "", true},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "pinned.txt")
			if err := os.WriteFile(path, []byte(pinned.String()), 0o666); err != nil {
				t.Fatal(err)
			}
			err := check(path, []Result{c.now}, c.update, "Version")
			if (err != nil) != (c.wantErr != "") || err != nil && !strings.Contains(err.Error(), c.wantErr) {
				t.Errorf("got %v, want %q", err, c.wantErr)
			}
			want := pinned
			if c.wantRecorded {
				want = c.now
			}
			if text, _ := os.ReadFile(path); string(text) != want.String() {
				t.Errorf("the file holds %q, want %q", text, want)
			}
		})
	}
}
