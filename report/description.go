package report

import (
	"context"

	"knoxflow/figure"
)

// A Description is what one instance of a stage says of itself. Any part may be empty.
type Description struct {
	Finding Finding
	Figures []Drawing
	Tables  []Table

	// Method is some sentences for the paragraph under Methods, in the past tense.
	// Notes are sentences that hold for several stages, and come once at its end.
	// Cites are the full references of the works that either names.
	Method string
	Notes  []string
	Cites  []string

	// Unused lists the parameters that have a default, but no effect on this instance.
	Unused []string
}

// A Finding is a result in plain sentences: the conclusion, and then its grounds.
type Finding struct {
	// Question heads the findings that answer it, such as "Do “a” and “b” interact?".
	Question string

	Lead, Detail string

	// Rank orders findings, from the lowest. The one to go by should come first.
	Rank int
}

// A Drawing is a figure that is yet to be drawn. It is drawn again only if the
// stage's result, the names of its inputs, or what is stated here has changed.
type Drawing struct {
	// Name is that of its files, such as "null-" and the stage's ID. Of several
	// drawings with one name and caption, only the first is shown.
	Name, Caption string

	Part Part

	// Reads lists the outputs that Draw uses, other than those of the stage and its inputs.
	Reads []Output

	// Draw returns nil if there is nothing to draw. Drawings run concurrently.
	Draw func(context.Context) (*figure.Figure, error)
}

// A Part orders figures.
type Part int

// The parts, in order.
const (
	Results Part = iota
	Diagnostics
	Data
)

// A Table shows an output.
type Table struct {
	Port    string
	Caption string // what it holds; the page adds the name of the stage and of the file
}

// A Describer lets the instances of one stage type speak. Package stage makes one
// from a declaration.
type Describer struct {
	// Describe is called for an instance that succeeded.
	Describe func(*Instance) (Description, error)

	// Facts gives the values that other descriptions can find by their types, with
	// [FactOf] and [AllFacts]. It must not call AllFacts.
	Facts func(*Instance) ([]any, error)

	// Follows names fields of a JSON output, for the report to follow over earlier
	// runs. It is called for an instance that failed too.
	Follows func(*Instance) (of Output, fields []string)
}

// A Restatement is the fact that an instance's outputs are another's in a new
// form, and go by its name.
type Restatement struct {
	Of Output

	// Scale qualifies lengths and durations from there on, as in "on the scaled axes".
	Scale string
}
