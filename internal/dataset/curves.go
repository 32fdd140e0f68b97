package dataset

import "github.com/apache/arrow/go/v15/arrow"

// Curves gathers L functions into a table with a row for each curve and radius.
type Curves struct {
	radii     []float64
	kind      []string
	replicate []int64
	r, l      []float64
}

// NewCurves starts with the data's curve, which is replicate 0.
func NewCurves(radii, data []float64) *Curves {
	c := &Curves{radii: radii}
	c.Add("data", 0, data)
	return c
}

// Add appends a curve.
func (c *Curves) Add(kind string, replicate int, l []float64) {
	for range l {
		c.kind, c.replicate = append(c.kind, kind), append(c.replicate, int64(replicate))
	}
	c.r, c.l = append(c.r, c.radii...), append(c.l, l...)
}

// Table lays the curves out.
func (c *Curves) Table() arrow.Record {
	return Table(Strings("kind", c.kind), Ints("replicate", c.replicate), Floats("r", c.r), Floats("l", c.l))
}

// ReadCurves is the inverse of [Curves.Table]: the radii, and the curves by kind.
func ReadCurves(table arrow.Record) (radii []float64, byKind map[string][][]float64) {
	kind, r, l := find(table, "kind"), Plottable(table, "r"), Plottable(table, "l")
	points := 1
	for points < len(r) && r[points] > 0 {
		points++
	}
	byKind = map[string][][]float64{}
	for row := 0; row+points <= len(l); row += points {
		byKind[kind.ValueStr(row)] = append(byKind[kind.ValueStr(row)], l[row:row+points])
	}
	return r[:points], byKind
}
