package independence

// A span is the events lo to hi-1 of a process. It is empty unless lo < hi.
type span struct{ lo, hi int }

func (s span) has(j int) bool { return s.lo <= j && j < s.hi }

func (s span) meet(o span) span { return span{max(s.lo, o.lo), min(s.hi, o.hi)} }

// A union is a few spans that do not touch.
type union struct {
	n     int
	spans [6]span
}

func (u *union) all() []span { return u.spans[:u.n] }

func (u *union) add(s span) {
	if s.lo >= s.hi {
		return
	}
	kept := 0
	for _, o := range u.all() {
		if o.hi < s.lo || s.hi < o.lo {
			u.spans[kept] = o
			kept++
		} else {
			s = span{min(s.lo, o.lo), max(s.hi, o.hi)}
		}
	}
	u.spans[kept], u.n = s, kept+1
}

// reach overwrites into with, for each event of t, the events of s that are close
// to it, and extra more on either side. Both ends rise with the event, and the
// lengths sum to O(len(t) + len(s)).
func reach(into []span, t, s []float64, extra int) []span {
	into = into[:0]
	passed := 0 // the events of s up to the previous one of t
	next := 0   // the first at or after this one
	for _, time := range t {
		for next < len(s) && s[next] < time {
			next++
		}
		into = append(into, span{max(passed-extra, 0), min(next+1+extra, len(s))})
		passed = max(passed, next)
		for passed < len(s) && s[passed] == time {
			passed++
		}
	}
	return into
}

// invert overwrites into with, for each of n events, the spans of a reach that hold it.
func invert(into, spans []span, n int) []span {
	into = into[:0]
	var s span
	for j := range n {
		for s.lo < len(spans) && spans[s.lo].hi <= j {
			s.lo++
		}
		for s.hi < len(spans) && spans[s.hi].lo <= j {
			s.hi++
		}
		into = append(into, s)
	}
	return into
}

// A link holds the arrows between two processes a and b: for each event of a,
// those of b that it points to (out) and that point to it (in), and the same for b.
type link struct{ out, in, backOut, backIn []span }

func (l *link) join(a, b []float64, widened bool) {
	l.out, l.backOut = reach(l.out, a, b, bit(widened)), reach(l.backOut, b, a, bit(widened))
	l.in, l.backIn = invert(l.in, l.backOut, len(a)), invert(l.backIn, l.out, len(b))
}

// either returns the events of b with an arrow to or from event i of a.
func (l *link) either(i int) (u union) {
	u.add(l.out[i])
	u.add(l.in[i])
	return u
}
