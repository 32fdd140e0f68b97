package dataset

import (
	"math"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/pointproc/permute"
)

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

// InDays converts a gap to days if times are calendar times.
func (u Units) InDays(gap float64) float64 {
	if u.Calendar {
		return gap / Day
	}
	return gap
}

// CountsTable lays out the curves of [permute.AtScale], or for the method Random
// those of [permute.ShuffleAtScale], with a row for each curve, distance and gap.
func CountsTable(units Units, method string, result *permute.Result) arrow.Record {
	var (
		kinds             []string
		replicates, pairs []int64
		distances, gaps   []float64
		inclusive         []bool
	)
	add := func(kind string, replicate int, counts []float64) {
		for cell, count := range counts {
			g := cell % len(result.Gaps)
			closed := g > 0 && result.Gaps[g] == math.Nextafter(result.Gaps[g-1], math.Inf(1))
			if closed {
				g--
			}
			kinds, replicates, pairs = append(kinds, kind), append(replicates, int64(replicate)), append(pairs, int64(count))
			distances, gaps = append(distances, result.Radii[cell/len(result.Gaps)]), append(gaps, units.InDays(result.Gaps[g]))
			inclusive = append(inclusive, closed)
		}
	}
	add("data", 0, result.Data)
	for k, r := range result.Replicates {
		add(Random, k+1, r.RandomL)
		if method == SOP {
			add(SOP, k+1, r.L)
		}
	}
	return Table(Strings("kind", kinds), Ints("replicate", replicates), Floats("distance", distances), Floats("gap", gaps),
		Bools("inclusive", inclusive), Ints("pairs", pairs))
}

// ReadCounts returns the curves of a [CountsTable] by kind, without its inclusive
// rows. Each curve has a row for each distance, with a count for each gap.
func ReadCounts(table arrow.Record) map[string][][][]float64 {
	kind, replicate, inclusive := find(table, "kind"), Plottable(table, "replicate"), find(table, "inclusive")
	gap, byKind := Plottable(table, "gap"), map[string][][][]float64{}
	for row, pairs := range Plottable(table, "pairs") {
		name := kind.ValueStr(row)
		if row == 0 || name != kind.ValueStr(row-1) || replicate[row] != replicate[row-1] {
			byKind[name] = append(byKind[name], nil)
		}
		curve := &byKind[name][len(byKind[name])-1]
		if gap[row] == gap[0] {
			*curve = append(*curve, nil)
		}
		if last := len(*curve) - 1; inclusive.ValueStr(row) != "true" {
			(*curve)[last] = append((*curve)[last], pairs)
		}
	}
	return byKind
}
