package input

import (
	"context"
	"errors"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

var everything = pointproc.Interval{Lo: math.Inf(-1), Hi: math.Inf(1)}

func runFilter(ctx context.Context, env *pipeline.Env, p *filterParams) (r filterResult, err error) {
	all, places, err := readWithPlaces(ctx, env)
	if err != nil {
		return r, err
	}
	sample := shared.Sample{Units: all.Units, Stage: env.Upstream("events")}
	if err := p.checkPlaces(sample, env.Connected("region")); err != nil {
		return r, err
	}
	placed, err := p.byPlace(ctx, env, all)
	if err != nil {
		return r, err
	}
	timed, err := p.byTime(placed, sample)
	if err != nil {
		return r, err
	}
	kept, err := p.byCondition(ctx, env, timed)
	if err != nil {
		return r, err
	}
	r = filterResult{Events: kept.Len(), Outside: all.Len() - placed.Len(), OutsidePeriod: placed.Len() - timed.Len(), Excluded: timed.Len() - kept.Len()}
	warnUnobserved(env, kept, all)
	if kept.Len() == 0 && all.Len() > 0 {
		env.Warnf("no event is left of %s: %s are outside the region or box, %s outside the period, and %s fail a condition; a test needs events, so leave this selection out of any sweep",
			words.Number(float64(all.Len())), words.Number(float64(r.Outside)), words.Number(float64(r.OutsidePeriod)), words.Number(float64(r.Excluded)))
	}
	var names []string
	var counts []int64
	if kept.Region != nil {
		r.Counts = map[string]int{}
		for _, name := range polygonNames(kept) {
			r.Counts[name]++
		}
		for _, name := range distinctNames(kept.Region) {
			r.Counts[name] += 0 // a polygon without events has a count too
			names, counts = append(names, name), append(counts, int64(r.Counts[name]))
		}
	}
	env.Headlinef("%s of %s", words.Rounded(float64(kept.Len())), words.Counted(all.Len(), "event"))
	return r, errors.Join(writeWithPlaces(env, kept, places), env.WriteTable("counts", dataset.Table(dataset.Strings("name", names), dataset.Ints("events", counts))))
}

// byPlace selects by region and box, and adds the label.
func (p *filterParams) byPlace(ctx context.Context, env *pipeline.Env, events *dataset.Events) (*dataset.Events, error) {
	area, err := stage.ReadRegion(ctx, env, "region")
	if err != nil {
		return nil, err
	}
	if area == nil && events.Region != nil && p.Label != "" {
		area = &dataset.Region{Region: events.Region, Units: events.Units}
	}
	if area != nil {
		events, err = events.Within(ctx, area)
		if err != nil {
			return nil, shared.InputError(env, "region", err)
		}
		if warning := area.ShiftWarning(events.Units); warning != "" {
			env.Warnf("%s", warning)
		}
	}
	if p.Label != "" {
		events, err = labelled(events, p.Label)
		if err != nil {
			return nil, err
		}
	}
	if p.BBox == nil {
		return events, nil
	}
	box, err := p.box(events.Geographic)
	if err != nil {
		return nil, err
	}
	events, err = events.WithinBox(ctx, box)
	if err != nil {
		return nil, pipeline.KeyErrorf("bbox", "%w; bbox is [west, south, east, north], in the events' coordinates", err)
	}
	return events, nil
}

func (p *filterParams) box(geographic bool) (pointproc.Window, error) {
	if p.BBox == nil {
		return pointproc.Window{}, nil
	}
	box, err := eventfile.BBox(*p.BBox, geographic)
	if err != nil {
		return box, placeIngestError(err)
	}
	return box, nil
}

func labelled(events *dataset.Events, label string) (*dataset.Events, error) {
	if events.Region == nil {
		return nil, pipeline.KeyErrorf("label", "the events have no region to be labelled by; connect a region stage to the input region")
	}
	if slices.ContainsFunc(events.Kept, func(c dataset.Column) bool { return c.Name == label }) {
		return nil, pipeline.KeyErrorf("label", "the events have a column %q already; choose another label", label)
	}
	out := *events
	out.Kept, out.Label = append(slices.Clone(events.Kept), dataset.Strings(label, polygonNames(events))), label
	return &out, nil
}

// polygonNames returns the name of each event's polygon: its label if it has one,
// since a change of coordinates can move an event across a border.
func polygonNames(events *dataset.Events) []string {
	names := make([]string, 0, events.Len())
	for _, c := range events.Kept {
		if c.Name == events.Label {
			for i := range events.Len() {
				names = append(names, c.Values.ValueStr(i))
			}
			return names
		}
	}
	polygons := events.Region.Polygons()
	for _, i := range events.Locate(events.Region) {
		if i >= 0 {
			names = append(names, polygons[i].Name)
		}
	}
	return names
}

// distinctNames lists the names of a region's polygons in their order.
func distinctNames(area *region.Region) (names []string) {
	seen := map[string]bool{}
	for _, polygon := range area.Polygons() {
		if !seen[polygon.Name] {
			names, seen[polygon.Name] = append(names, polygon.Name), true
		}
	}
	return names
}

func (p *filterParams) byTime(events *dataset.Events, s shared.Sample) (*dataset.Events, error) {
	if p.From == "" && p.Until == "" {
		return events, nil
	}
	bounds, err := p.period(s, everything)
	if err != nil {
		return nil, err
	}
	period, _ := p.period(s, events.Window.T) // as above
	if period.Length() < 0 {
		key := map[bool]string{true: "from", false: "until"}[p.From != ""]
		return nil, pipeline.KeyErrorf(key, "%q runs from %s to %s, so %s leaves none of it; give a time between those",
			s.Stage, s.FormatTime(events.Window.T.Lo), s.FormatTime(events.Window.T.Hi), key)
	}
	first, _ := slices.BinarySearch(events.T, bounds.Lo)
	end, _ := slices.BinarySearch(events.T, bounds.Hi)
	part := events.Slice(first, end, period)
	if p.Until != "" {
		part.IncludeEnd(false)
	}
	return part, nil
}

// byCondition applies where. A condition on the label narrows the region too.
func (p *filterParams) byCondition(ctx context.Context, env *pipeline.Env, events *dataset.Events) (*dataset.Events, error) {
	if p.Where == nil {
		return events, nil
	}
	conditions := conditionsOf(p.Where)
	var onLabel, others []eventfile.Filter
	for _, c := range conditions {
		if events.Region != nil && eventfile.Names(c.Column, events.Label, events.KeptNames()) {
			onLabel = append(onLabel, c)
		} else {
			others = append(others, c)
		}
	}
	if len(events.Kept) == 0 {
		return nil, pipeline.KeyErrorf("where", "%q has no columns but x, y and t; list %q under keep on its ingest stage", env.Upstream("events"), conditions[0].Column)
	}
	met, warnings, err := eventfile.Match(dataset.Table(events.Kept...), conditions)
	if err != nil {
		return nil, pipeline.KeyErrorf("where", "among the kept columns of %q: %w", env.Upstream("events"), err)
	}
	var rows []int64
	for i, ok := range met {
		if ok {
			rows = append(rows, int64(i))
		}
	}
	kept, err := events.Take(ctx, rows)
	if err != nil {
		return nil, err
	}
	if onLabel != nil {
		known, err := narrow(kept, onLabel)
		if err != nil {
			return nil, err
		}
		if known { // so a name that no event has is an empty polygon, and no slip
			_, warnings, _ = eventfile.Match(dataset.Table(events.Kept...), others) // as above
		}
	}
	for _, warning := range warnings {
		env.Warnf("%s", warning)
	}
	return kept, nil
}

// narrow leaves in the events' region the polygons whose names meet the conditions.
// It reports whether every name that they ask for is a polygon's.
func narrow(events *dataset.Events, conditions []eventfile.Filter) (known bool, err error) {
	var names []string
	for _, polygon := range events.Region.Polygons() {
		names = append(names, polygon.Name)
	}
	met, warnings, err := eventfile.Match(dataset.Table(dataset.Strings(events.Label, names)), conditions)
	if err != nil {
		return false, pipeline.KeyErrorf("where", "among the names of the polygons: %w", err)
	}
	var chosen []region.Polygon
	for i, polygon := range events.Region.Polygons() {
		if met[i] {
			chosen = append(chosen, polygon)
		}
	}
	if chosen == nil {
		return false, pipeline.KeyErrorf("where", "no polygon is left: %s", words.List(warnings))
	}
	area, err := region.New(chosen)
	if err == nil {
		events.SetRegion(area)
	}
	return len(warnings) == 0, err
}

// warnUnobserved warns of a window that has grown over times or places without records.
func warnUnobserved(env *pipeline.Env, now, earlier *dataset.Events) {
	const notable = 0.1
	period, area := now.Unobserved(earlier)
	if period > notable {
		env.Warnf("%s of the new period lies outside that of the input, %s to %s, and counts as a time without events; if nothing was recorded then, narrow from and until",
			words.Percent(period), earlier.FormatTime(earlier.Window.T.Lo), earlier.FormatTime(earlier.Window.T.Hi))
	}
	if area > notable {
		env.Warnf("%s of the new study area lies outside the window of the input, and counts as ground without events in fits and K functions; if nothing could be recorded there, as on water, use a smaller region or bbox",
			words.Percent(area))
	}
}
