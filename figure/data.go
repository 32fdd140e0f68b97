package figure

import "knoxflow/pointproc"

// Units say how to label and scale the axes of events.
type Units struct {
	Length   string // of planar coordinates, such as "m"; "" if they have none
	Calendar bool   // times are microseconds since 1970
	Zoned    bool   // and are UTC
	Mercator bool   // planar coordinates are those of Web Mercator, whose metres are true only at the equator
}

// A Sample is a labelled set of events.
type Sample struct {
	Label string
	pointproc.Pattern
}

// A Band is a labelled bundle of curves on common radii.
type Band struct {
	Label  string
	Method string // "sop" or "random", which decides its colour
	Curves [][]float64
}

// A Null is the distribution of a statistic under one null hypothesis.
type Null struct {
	Label    string
	Method   string // "sop", "random" or "shift", which decides its colour
	Values   []float64
	Observed float64
	Note     string // such as "p = 0.02"
}

// A Frame is one labelled picture of a tensor: rows from the lowest y up, each
// from the lowest x on.
type Frame struct {
	Label      string
	Rows, Cols int
	Values     []uint8
	Target     bool // it is the target, and not a feature
}

// A Cell is one entry of a near-repeat table.
type Cell struct {
	Ratio       float64 // NaN if it is undefined
	Significant bool    // after adjusting for the whole table
}

// A Series is a labelled curve. Low and High are nil, or an interval for each Y.
type Series struct {
	Label           string
	X, Y, Low, High []float64
}

// An Axis describes a direction of a plot, or the colours of a heat map.
type Axis struct {
	Label      string
	Categories []string // if there are any, the values are indexes into them
	Log        bool     // asks for a log scale, which needs positive values over a factor of 10
	Level      float64  // if not 0, a threshold to show among the results, such as 0.05
}
