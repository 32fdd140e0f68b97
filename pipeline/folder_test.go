package pipeline

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestFolderNamesStayInsideAndApart(t *testing.T) {
	taken, seen := map[string]bool{}, map[string]bool{}
	for _, id := range []string{
		"..", ".", "../up", `..\up`, "/root", "C:", "a\nb", "trailing. ", "s[v=a/b]", "s[v=a:b]", "s[v=A]", "s[v=a]",
		strings.Repeat("é", 200), strings.Repeat("é", 201),
	} {
		name := folderName(id, taken)
		if !filepath.IsLocal(name) || strings.ContainsAny(name, "/\\:\n") || name[0] == '.' || len(name) > 255 || seen[strings.ToLower(name)] {
			t.Errorf("%q has the folder %q", id, name)
		}
		seen[strings.ToLower(name)] = true
	}
	for _, id := range []string{"Crime in Zürich", "test[delta=0.1,trial=3]"} {
		if name := folderName(id, taken); name != id {
			t.Errorf("%q has the folder %q", id, name)
		}
	}
}
