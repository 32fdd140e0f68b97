package table

import "io"

// withoutNaN turns each bare NaN, which Python writes for a missing number and
// JSON forbids, into an empty string of the same length.
func withoutNaN(src source) source {
	return source{open: func() (stream, error) {
		s, err := src.open()
		return stream{&nanFilter{r: s.Reader}, s.done}, err
	}}
}

type nanFilter struct {
	r               io.Reader
	quoted, escaped bool
	matched         int // letters of NaN
}

func (f *nanFilter) Read(p []byte) (int, error) {
	n, err := f.r.Read(p)
	for i, c := range p[:n] {
		switch {
		case c == '\n': // no string holds one, so a bad line does not spoil the next
			f.quoted, f.escaped, f.matched = false, false, 0
		case f.escaped:
			f.escaped = false
		case f.quoted:
			f.quoted, f.escaped = c != '"', c == '\\'
		case c == "NaN"[f.matched]:
			p[i], f.matched = `"" `[f.matched], (f.matched+1)%3
		case f.matched > 0: // another word, which must stay invalid
			p[i], f.matched = 0, 0
		default:
			f.quoted = c == '"'
		}
	}
	return n, err
}
