package spacetime

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/stages/internal/shared"
)

// scanCentres are the centres of the circles. There are none if those are the events' places.
type scanCentres struct {
	dataset.Places
	named bool
	at    []int // the centre of each event, or -1
}

func sameGround(events, centres shared.Sample) error {
	if events.Coordinates == centres.Coordinates && events.Unit == centres.Unit && (events.CRS == centres.CRS || events.CRS == "" || centres.CRS == "") {
		return nil
	}
	return pipeline.KeyErrorf("in.centres", "%q has %s, but %q has %s; convert one of them with a project stage",
		events.Stage, events.DescribePlaces(), centres.Stage, centres.DescribePlaces())
}

func readCentres(ctx context.Context, env *pipeline.Env, sample shared.Sample, events *dataset.Events) (c scanCentres, err error) {
	port := "events"
	if env.Connected("centres") {
		port = "centres"
	}
	table, err := env.Table(ctx, port)
	if err != nil {
		return c, err
	}
	if units, declared := dataset.DeclaredUnits(table); declared {
		if err := sameGround(sample, shared.Sample{Units: units, Stage: env.Upstream(port)}); err != nil {
			return c, err
		}
	}
	listed, err := dataset.PlacesOf(table)
	switch {
	case err != nil:
	case listed != nil:
		c.Places, c.named = *listed, true
	case port == "centres":
		c, err = tabledCentres(ctx, table)
	}
	if err == nil {
		err = pointproc.Pattern{X: c.X, Y: c.Y, T: c.X, Geographic: events.Geographic}.Validate()
	}
	if err != nil {
		return c, shared.InputError(env, port, err)
	}
	c.at = c.Find(events)
	if port == "events" && listed != nil && slices.Contains(c.at, -1) {
		env.Warnf("some events have been moved from the %s of their coordinates file, so the circles were centred on the events' own places", words.Counted(len(c.X), "place"))
		return scanCentres{at: slices.Repeat([]int{-1}, events.Len())}, nil
	}
	return c, nil
}

// tabledCentres returns the distinct rows of x, y and any column place.
func tabledCentres(ctx context.Context, table arrow.Record) (c scanCentres, err error) {
	var axes [2][]float64
	for i, name := range []string{"x", "y"} {
		axes[i], err = dataset.Numbers(ctx, table, name)
		if err != nil {
			return c, fmt.Errorf("%w; give events, or a table with x and y", err)
		}
	}
	if table.NumRows() == 0 {
		return c, errors.New("there are no centres; give some, or leave the input out")
	}
	names := table.Schema().FieldIndices("place")
	c.named = len(names) > 0
	type row struct {
		x, y float64
		name string
	}
	seen := map[row]bool{}
	for i := range axes[0] {
		r := row{x: axes[0][i], y: axes[1][i]}
		if c.named && table.Column(names[0]).IsValid(i) {
			r.name = table.Column(names[0]).ValueStr(i)
		}
		if !seen[r] {
			seen[r] = true
			c.X, c.Y, c.Names = append(c.X, r.x), append(c.Y, r.y), append(c.Names, r.name)
		}
	}
	return c, nil
}

// namesAt names the places of some points. Where several names share a place, it lists them.
func (c scanCentres) namesAt(events *dataset.Events, x, y []float64) []string {
	points := *events
	points.X, points.Y = slices.Clone(c.X), slices.Clone(c.Y)
	var rows []int
	for i := range x {
		if !shared.Undefined(x[i]) {
			points.X, points.Y, rows = append(points.X, x[i]), append(points.Y, y[i]), append(rows, i)
		}
	}
	points.T = points.X
	at, byPlace := c.Find(&points), map[int][]string{}
	for i, name := range c.Names {
		byPlace[at[i]] = append(byPlace[at[i]], name)
	}
	names := make([]string, len(x))
	for i, k := range at[len(c.X):] {
		names[rows[i]] = strings.Join(byPlace[k], ", ")
	}
	return names
}
