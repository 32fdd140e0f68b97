package input

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pointproc"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type filterParams struct {
	Where map[string]spec.Condition `key:"where" help:"keep the events whose kept columns meet these conditions, as on ingest; one on the label also narrows the region to those polygons"`
	From  string                    `key:"from" help:"keep events from this time on; in UTC if the events have zones and it has none"`
	Until string                    `key:"until" help:"keep events before this time"`
	BBox  *[4]float64               `key:"bbox" help:"keep events within [west, south, east, north], edges included, in the events' coordinates"`
	Label string                    `key:"label" help:"a new column for the name of the polygon that holds each event"`
}

type filterResult struct {
	Events        int            `key:"events" help:"the number of events kept"`
	Outside       int            `key:"outside" help:"events outside the region or the box"`
	OutsidePeriod int            `key:"outside_period" help:"other events before from, or from until on"`
	Excluded      int            `key:"excluded" help:"other events that fail a condition"`
	Counts        map[string]int `key:"counts" omit:"zero" help:"the events kept in each polygon, if they have a region"`
}

// Filter selects events.
var Filter = stage.Define(stage.Declaration[filterParams, filterResult]{
	Name:    "filter",
	Version: 1,
	Help: `Select events by region, box, time and the values of their columns, and label them with their polygon.
The region, box and period that are given become the events' window. A region in another known coordinate system is converted.
A polygon holds its border, and an event that several hold belongs to the first of them in the region's file, so to exactly one.
To sweep over districts, label the events once, and then select by the label with where.`,
	Inputs: []pipeline.Port{stage.EventsPort("events", "the events to select from"), stage.Optional(stage.RegionPort("region", "keep the events inside it"))},
	Outputs: []pipeline.Port{
		stage.EventsPort("events", "the events kept, in their order"),
		stage.TablePort("counts", "name and events of each polygon; empty without a region"),
	},
	Prepare:  prepareFilter,
	Estimate: shared.ByInputs[filterParams](shared.Work{Copies: 2, Row: 16}),
	Run:      runFilter,
	Describe: describeFilter,
})

var ownColumns = []string{"x", "y", "t"}

func prepareFilter(setup *pipeline.Setup, p *filterParams) error {
	if !setup.Connected("region") && p.Where == nil && p.From+p.Until+p.Label == "" && p.BBox == nil {
		return pipeline.KeyErrorf("with", "there is nothing to filter by; connect a region, or give where, from, until or bbox")
	}
	if slices.Contains(ownColumns, p.Label) {
		return pipeline.KeyErrorf("label", "label is %q, but events have columns x, y and t of their own; choose another name, such as district", p.Label)
	}
	for _, column := range ownColumns {
		if _, found := p.Where[column]; found {
			return pipeline.KeyErrorf("where", "a condition on %q would leave the window as it was; select places with bbox, and times with from and until", column)
		}
	}
	s, known := shared.PromisedSample(setup, "events")
	if !known {
		return nil
	}
	setup.Promise("events", s.Units)
	s.Zoned = true // only all the rows can tell
	_, err := p.period(s, everything)
	return errors.Join(err, p.checkPlaces(s, setup.Connected("region")))
}

// checkPlaces refuses a selection by place that the events cannot have.
func (p *filterParams) checkPlaces(s shared.Sample, byRegion bool) error {
	if s.Coordinates == dataset.None && (byRegion || p.BBox != nil || p.Label != "") {
		return pipeline.KeyErrorf("in.events", "%q has times but no places; select them by where, from and until alone", s.Stage)
	}
	_, err := p.box(s.Coordinates == dataset.LonLat)
	return err
}

// period returns the interval from from to until; an end that is not given stays as in was.
func (p *filterParams) period(s shared.Sample, was pointproc.Interval) (period pointproc.Interval, err error) {
	period = was
	if p.From != "" {
		period.Lo, err = s.Time("from", p.From)
	}
	if p.Until != "" && err == nil {
		period.Hi, err = s.Time("until", p.Until)
	}
	if err == nil && p.From != "" && p.Until != "" && period.Lo >= period.Hi {
		err = pipeline.KeyErrorf("until", "until is %s, which is not after from, %s; give the earlier time as from", p.Until, p.From)
	}
	return period, err
}

func describeFilter(d stage.Done[filterParams, filterResult]) report.Description {
	p, r := d.Params, d.Result
	conditions := (&ingestParams{Where: p.Where, From: p.From, Until: p.Until, BBox: p.BBox}).filters()
	if d.Connected("region") {
		conditions = slices.Insert(conditions, 0, "a place in the region "+d.Input("region").String())
	}
	method := fmt.Sprintf("The data set %s has %s of %s", d.Output("events"), words.Counted(r.Events, "event"), d.Input("events"))
	if conditions != nil {
		method += fmt.Sprintf(": those with %s. That left out %s", strings.Join(conditions, "; and with "), words.Number(float64(r.Outside+r.OutsidePeriod+r.Excluded)))
	}
	description := report.Description{Method: method + "."}
	if p.Label != "" {
		description.Method += " Each was labelled with its polygon, or on a shared border with the first in the file."
		description.Tables = []report.Table{{Port: "counts", Caption: "The events in each polygon"}}
	}
	if d.Connected("region") {
		description.Figures = shared.OwnEventsDrawings(d.Instance)
	}
	return description
}
