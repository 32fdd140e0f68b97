package report

import "fmt"

// mostEmbedded bounds the bytes of the pictures in a page, which then stays under 5 MB.
const mostEmbedded = 4_500_000

// lighten makes the pictures fit in some bytes. From the last figure back, it leaves out their
// narrow forms, and then the pictures themselves. It returns a notice of the latter, or "".
func lighten(most int, lists ...[]shownFigure) string {
	var lastFirst []*shownFigure
	size, left := 0, 0
	for _, list := range lists {
		for i, f := range list {
			lastFirst, size = append([]*shownFigure{&list[i]}, lastFirst...), size+len(f.Wide)+len(f.Narrow)
		}
	}
	for _, f := range lastFirst {
		if size > most {
			size, f.Narrow = size-len(f.Narrow), ""
		}
	}
	for _, f := range lastFirst {
		if size > most {
			size, f.Wide, left = size-len(f.Wide), "", left+1
		}
	}
	if left == 0 {
		return ""
	}
	return fmt.Sprintf("To keep this page small, it shows %d of %d figures. The captions of the rest link to their files.", len(lastFirst)-left, len(lastFirst))
}
