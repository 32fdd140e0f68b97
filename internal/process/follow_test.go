package process

import (
	"slices"
	"strings"
	"testing"
)

func TestFollow(t *testing.T) {
	long := strings.Repeat("é", longestLine/2)
	var got []string
	Follow(strings.NewReader("a\r\n\n\r1%\r2%\r3%\n"+long+"é\nlast"), func(line string) { got = append(got, line) })()
	if want := []string{"a", "", "1%", "3%", long, "é", "last"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
