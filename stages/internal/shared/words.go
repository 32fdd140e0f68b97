package shared

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"knoxflow/internal/words"
	"knoxflow/report"
)

// This file words results for the report.

// Level is that at which a p-value is called evidence.
const Level = 0.05

// The ranks of findings.
const (
	Best       = -2 // the test to go by
	Better     = -1
	Unreliable = 1
)

// MonteCarlo is the note of every stage with a Monte Carlo p-value.
const MonteCarlo = "A Monte Carlo p-value is (1 + the replicates at least as extreme) / (1 + the replicates), and a two-sided one is twice the smaller tail."

// The works that stage types of several subjects cite.
const (
	BenjaminiHochberg = "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal Statistical Society B 57(1), 289–300."
	ClopperPearson    = "Clopper, C. J. and Pearson, E. S. (1934). The use of confidence or fiducial limits illustrated in the case of the binomial. Biometrika 26(4), 404–413."
)

// Verdict prefixes a claim with the strength of the evidence for it. least is the
// least p that there could be: if that is above the level, there is none either way.
func Verdict(p, least float64, claim string) string {
	switch {
	case least > Level:
		return "There are too few replicates to tell whether " + claim + "."
	case p <= Level:
		return "There is evidence that " + claim + "."
	}
	return "There is no clear evidence that " + claim + "."
}

// Names words some outputs, as in “a” and “b”.
func Names(outputs ...report.Output) string {
	names := make([]string, len(outputs))
	for i, o := range outputs {
		names[i] = o.String()
	}
	return words.List(names)
}

// Spaced words a length or a duration of a config, as in "1,500 m".
func Spaced(quantity fmt.Stringer) string {
	text := quantity.String()
	number := strings.TrimRightFunc(text, unicode.IsLetter)
	v, err := strconv.ParseFloat(number, 64)
	if err != nil {
		return text
	}
	return strings.TrimSuffix(words.Number(v)+"\u00a0"+text[len(number):], "\u00a0")
}

// OnAxes qualifies lengths and durations that are not in the data's own units, after a space.
func OnAxes(events report.Output) string {
	if scale := events.Scale(); scale != "" {
		return " (" + scale + ")"
	}
	return ""
}

// WithUnit labels an axis.
func WithUnit(label, unit string) string {
	if unit == "" {
		return label
	}
	return label + " (" + unit + ")"
}

// IfDefined returns a value of a result that may be null.
func IfDefined(v float64, defined bool) *float64 {
	if !defined {
		return nil
	}
	return &v
}

// IfFinite returns nil for NaN and the infinities.
func IfFinite(v float64) *float64 { return IfDefined(v, !Undefined(v)) }
