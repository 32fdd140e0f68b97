package shared

import (
	"fmt"

	"github.com/dustin/go-humanize"

	"knoxflow/pipeline"
)

// The numbers in all estimates are bytes. They are read off what the code holds, and
// BenchmarkEstimates in integration/ compares them with measured peaks.

// Work is the memory that a stage takes for each row of an input, besides reading it.
type Work struct {
	Copies       float64 // of the whole row, however many columns it has
	Row          float64
	RowPerWorker float64
}

// OnInputs returns the needs of that work on every connected input.
func (w Work) OnInputs(env *pipeline.Env) (needs []pipeline.Need) {
	for _, port := range env.Inputs() {
		key := "in." + port.Name
		s := env.Size(key)
		n := pipeline.Need{Key: key, For: Many(s.Rows, "rows") + " of input " + port.Name, PerWorker: w.RowPerWorker * s.Rows}
		n.Memory = max(s.File+s.Reading, (1+w.Copies)*s.Decoded+w.Row*s.Rows)
		switch {
		case port.Name == "permutations":
			n.Memory = s.File + s.Reading // they are used where they lie
		case s.Rows == 0:
			n.For, n.Memory = "input "+port.Name, 8*s.File // a summary, decoded
		}
		needs = append(needs, n)
	}
	return needs
}

// ByInputs is the estimate of a type whose parameters hardly matter to it.
func ByInputs[P any](w Work) func(*pipeline.Env, *P) []pipeline.Need {
	return func(env *pipeline.Env, _ *P) []pipeline.Need { return w.OnInputs(env) }
}

// Many words a number of things that may be too large for an int.
func Many(n float64, things string) string {
	return fmt.Sprint(humanize.CommafWithDigits(n, 0), " ", things)
}

// Writing returns what Parquet's writer holds for a table of so many bytes.
func Writing(bytes float64) float64 { return min(bytes, 32<<20) }

// Replicates is the need of so many replicates, which are set by count unless they
// are the input permutations.
func Replicates(env *pipeline.Env, count int, each float64) pipeline.Need {
	n, fix := float64(count), ""
	if env.Connected("permutations") {
		n, fix = env.Size("in.permutations").Rows, "give fewer permutations"
	}
	return pipeline.Need{Key: "count", For: Many(n, "replicates"), Fix: fix, Memory: n*each + Writing(n*each)}
}
