package input

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/crs"
	"knoxflow/internal/eventfile/timeparse"
	"knoxflow/internal/words"
	"knoxflow/pipeline/spec"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

func ingestFacts(d stage.Done[ingestParams, ingestResult]) []any {
	if d.Result.Coordinates != dataset.None {
		return nil
	}
	return []any{shared.Observed{Events: d.Output("events")}}
}

func describeIngest(d stage.Done[ingestParams, ingestResult]) report.Description {
	r, name := d.Result, d.Output("events")
	method := fmt.Sprintf("The data set %s has %s, from %s.", name, words.Counted(r.Events, "event"), words.Counted(r.Rows, "row"))
	if r.Events > 0 {
		method += fmt.Sprintf(" Its times run from %s to %s.", exact(r.TMin), exact(r.TMax))
	}
	if r.Events+r.Dropped != r.Rows {
		method += " Each row gave as many events as it counts cases."
	}
	if zone := d.Params.Timezone; zone == timeparse.Ignore {
		method += " Times were taken as written, and their zones ignored."
	} else if zone != "" {
		method += " Times without a zone were read in " + zone + "."
	}
	if filters := d.Params.filters(); filters != nil {
		method += " We kept the rows with " + strings.Join(filters, "; and with ") + "."
	}
	if r.Dropped > 0 {
		method += fmt.Sprintf(" We dropped %s: %s.", words.Counted(r.Dropped, "row"), words.List(r.Reasons.worded()))
	} else {
		method += " No row was dropped."
	}
	if d.Params.CRS != "" || r.CRS != "" {
		method += " Its places were given in " + cmp.Or(r.CRS, crs.Describe(d.Params.CRS)) + "."
	}
	switch r.Coordinates {
	case dataset.None:
		return report.Description{Method: method, Figures: shared.ObservedDrawings(d.Instance)}
	case dataset.LonLat:
		method += " Unless stated otherwise, its distances are great-circle, on a sphere of radius 6,371,008.8 m."
	}
	return report.Description{Method: method, Figures: shared.OwnEventsDrawings(d.Instance)}
}

// exact words a time or a coordinate without rounding it.
func exact(value any) string {
	if v, ok := value.(float64); ok {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return fmt.Sprint(value)
}

// filters words each condition that a row had to meet, to follow "with".
func (p *ingestParams) filters() (all []string) {
	between := func(what string, low, high any) {
		all = append(all, fmt.Sprintf("%s from %s to %s", what, exact(low), exact(high)))
	}
	for _, column := range slices.Sorted(maps.Keys(p.Where)) {
		all = append(all, "“"+column+"” "+wordCondition(p.Where[column]))
	}
	if p.From != "" {
		all = append(all, "a time from "+p.From+" on")
	}
	if p.Until != "" {
		all = append(all, "a time before "+p.Until)
	}
	if b := p.BBox; b != nil {
		all = append(all, fmt.Sprintf("a place in the box from %s (west) to %s (east) and from %s (south) to %s (north)", exact(b[0]), exact(b[2]), exact(b[1]), exact(b[3])))
	}
	if x := p.Window.X; x != nil {
		between("x", x[0], x[1])
	}
	if y := p.Window.Y; y != nil {
		between("y", y[0], y[1])
	}
	if t := p.Window.T; t != nil {
		between("a time", t[0], t[1])
	}
	return all
}

func wordCondition(c spec.Condition) string {
	switch {
	case c.Values != nil:
		return "equal to “" + strings.Join(c.Values, "” or “") + "”"
	case c.Max == "":
		return "at least " + c.Min
	case c.Min == "":
		return "at most " + c.Max
	}
	return "from " + c.Min + " to " + c.Max
}

// worded lists the reasons that apply, each after its count.
func (d dropped) worded() (reasons []string) {
	add := func(rows int, reason string) {
		if rows > 0 {
			reasons = append(reasons, words.Number(float64(rows))+" "+reason)
		}
	}
	add(d.Where, "excluded by the conditions on columns")
	add(d.Period, "outside the period")
	add(d.Outside, "outside the box or the window")
	add(d.Region, "outside the region")
	add(d.NoCases, "with a count of 0")
	add(d.NoTime, "without a time")
	add(d.NoPlace, "without a place")
	add(d.Duplicate, "duplicating another")
	add(d.BadRow, "unreadable")
	return reasons
}
