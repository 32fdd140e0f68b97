package table

import (
	"strings"
	"testing"
)

func TestMembersMatchAtAnyDepth(t *testing.T) {
	for name, want := range map[string]bool{"g/a.csv": true, "g/x/a.csv": true, "g/x/y/a.csv": true, "a.csv": false, "h/g/a.csv": false, "g/x/a.txt": false} {
		if got, err := matchPath([]string{"g", "**", "*.csv"}, strings.Split(name, "/")); got != want || err != nil {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}
