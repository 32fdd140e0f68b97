package model

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/assess"
	"knoxflow/pointproc/process"
	"knoxflow/stages/internal/shared"
)

const lineageHelp = "the columns triggered (the chance of being an offspring), fit_id (the event's number, from 1), " +
	"parent_id and parent_chance (the likeliest earlier event's fit_id, or null, and its chance of being the parent), " +
	"mainshock (whether it is its family's largest, or without magnitudes its first) and mainshock_id (that event's fit_id)"

type familiesResult struct {
	Mainshocks  int    `key:"mainshocks" help:"hawkes, etas: the number of families, and so of declustered events"`
	MainshockBy string `key:"mainshock_by" omit:"zero" help:"the column by which each family's largest event was picked"`
}

func (r *familiesResult) word() string {
	switch {
	case r == nil:
		return ""
	case r.MainshockBy == "":
		return fmt.Sprintf("Declustering keeps %s, the first of each family.", words.Counted(r.Mainshocks, "event"))
	}
	return fmt.Sprintf("Declustering keeps %s, the largest of each family by “%s”.", words.Counted(r.Mainshocks, "event"), r.MainshockBy)
}

// triggers reports whether the model's events have parents.
func (p *fitParams) triggers() bool { return p.Model == "hawkes" || p.Model == "etas" }

// sizes returns the magnitudes by which to pick mainshocks, and their column, or nil.
func (p *fitParams) sizes(env *pipeline.Env, events *dataset.Events) (sizes []float64, name string, err error) {
	if !p.triggers() {
		return nil, "", nil
	}
	kept := dataset.Table(events.Kept...)
	name = p.Magnitude
	for _, column := range events.KeptNames() {
		if lower := strings.ToLower(column); name == "" && (lower == "mag" || lower == "magnitude") {
			name = column
		}
	}
	if name == "" {
		return nil, "", nil
	}
	sizes = dataset.Plottable(kept, name)
	switch missing := shared.CountMissing(sizes); {
	case !slices.Contains(events.KeptNames(), name):
		return nil, "", pipeline.KeyErrorf("magnitude", "the events of %q have no column %q; add it to keep on their ingest stage", env.Upstream("events"), name)
	case sizes == nil && p.Model == "hawkes" && p.Magnitude != "":
		return nil, "", pipeline.KeyErrorf("magnitude", "the column %q of %q does not hold numbers; name one that does, or mend the file", name, env.Upstream("events"))
	case sizes == nil:
		env.Warnf("the column %q does not hold numbers, so each family's mainshock is its first event", name)
		return nil, "", nil
	case missing > 0:
		env.Warnf("the column %q is empty for %s, which count as smaller than any other when mainshocks are picked", name, words.Counted(missing, "event"))
	}
	return sizes, name, nil
}

// addLineages adds their columns, and returns the rows of the mainshocks.
func (out *fitOutput) addLineages(ctx context.Context, p process.Process, s assess.Spread, sizes []float64, by string) (mainshocks []int64, err error) {
	lineages, err := assess.Families(ctx, p, s, sizes, dataset.Plottable(dataset.Table(out.columns...), "triggered"))
	if err != nil {
		return nil, err
	}
	n := len(lineages)
	ids, heads, chances, isHead := make([]int64, n), make([]int64, n), make([]float64, n), make([]bool, n)
	parents := array.NewInt64Builder(memory.DefaultAllocator)
	for i, l := range lineages {
		ids[i], heads[i], chances[i], isHead[i] = int64(i+1), int64(l.Mainshock+1), l.Chance, l.Mainshock == i
		if l.Parent < 0 {
			parents.AppendNull()
			chances[i] = math.NaN()
		} else {
			parents.Append(int64(l.Parent + 1))
		}
		if isHead[i] {
			mainshocks = append(mainshocks, int64(i))
		}
	}
	out.columns = append(out.columns, dataset.Ints("fit_id", ids), dataset.Column{Name: "parent_id", Values: parents.NewArray()},
		dataset.Results("parent_chance", chances), dataset.Bools("mainshock", isHead), dataset.Ints("mainshock_id", heads))
	out.result.Families = &familiesResult{len(mainshocks), by}
	return mainshocks, nil
}

func writeDeclustered(ctx context.Context, env *pipeline.Env, events *dataset.Events, mainshocks []int64) error {
	kept, err := events.Take(ctx, mainshocks)
	if err != nil {
		return err
	}
	return shared.WriteEventsTo(env, "declustered", kept)
}
