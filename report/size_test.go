package report

import (
	"fmt"
	"strings"
	"testing"
)

func TestAHeavyPageLosesNarrowFormsAndThenItsLastPictures(t *testing.T) {
	for most, want := range map[int]string{12: "[{wwwn} {wwwn} {wwwn}]", 10: "[{wwwn} {www} {www}]", 8: "[{www} {www} {}]"} {
		figures := []shownFigure{{Wide: "www", Narrow: "n"}, {Wide: "www", Narrow: "n"}, {Wide: "www", Narrow: "n"}}
		notice := lighten(most, figures[:2], figures[2:])
		var got []string
		for _, f := range figures {
			got = append(got, fmt.Sprintf("{%s%s}", f.Wide, f.Narrow))
		}
		if fmt.Sprint(got) != want || strings.Contains(notice, "2 of 3") != (most == 8) {
			t.Errorf("in %d bytes the page has %v and says %q, want %s", most, got, notice, want)
		}
	}
}
