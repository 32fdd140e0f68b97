package simulate

import "knoxflow/pointproc"

// Superpose returns the events of two patterns that are sorted by time, in order
// of time and with the window and region of a.
func Superpose(a, b pointproc.Pattern) pointproc.Pattern {
	out := pointproc.Pattern{Geographic: a.Geographic, Window: a.Window, Region: a.Region}
	take := func(p pointproc.Pattern, i *int) {
		out.X, out.Y, out.T = append(out.X, p.X[*i]), append(out.Y, p.Y[*i]), append(out.T, p.T[*i])
		*i++
	}
	for i, j := 0, 0; i < a.Len() || j < b.Len(); {
		if j == b.Len() || i < a.Len() && a.T[i] <= b.T[j] {
			take(a, &i)
		} else {
			take(b, &j)
		}
	}
	return out
}
