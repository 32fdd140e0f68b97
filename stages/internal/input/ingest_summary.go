package input

import (
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
)

// droppedFields has a field for each of the reader's reasons.
var droppedFields = []pipeline.Field{
	{Name: "dropped_" + eventfile.ReasonWhere, Help: "rows that where excludes"},
	{Name: "dropped_" + eventfile.ReasonPeriod, Help: "rows before from, or not before until"},
	{Name: "dropped_" + eventfile.ReasonOutside, Help: "rows outside bbox or window"},
	{Name: "dropped_" + eventfile.ReasonNoTime, Help: "rows without a time"},
	{Name: "dropped_" + eventfile.ReasonNoPlace, Help: "rows without a place, or with a stand-in such as 0,0"},
	{Name: "dropped_" + eventfile.ReasonDuplicate, Help: "rows that dedupe removes"},
	{Name: "dropped_" + eventfile.ReasonBadRow, Help: "unreadable rows, with on_bad_row: drop"},
}

var ingestFields = append(append([]pipeline.Field{
	{Name: "rows", Help: "the rows read"},
	{Name: "events", Help: "the rows that became events"},
	{Name: "dropped", Help: "the rows that did not: the sum of the next fields"},
}, droppedFields...), []pipeline.Field{
	{Name: "coordinates", Help: "lonlat, planar or none"},
	{Name: "x_column", Help: "the column that gave x; empty without places"},
	{Name: "y_column", Help: "the column that gave y"},
	{Name: "t_columns", Help: "the columns that gave t"},
	{Name: "t_min", Help: "the time of the first event; null without events"},
	{Name: "t_max", Help: "the time of the last event"},
	repeatedField, midnightField, resolutionField,
}...)

func summariseIngest(env *pipeline.Env, events *dataset.Events, r *eventfile.Result) {
	env.Set("dropped", r.Rows-events.Len())
	for _, f := range droppedFields {
		env.Set(f.Name, r.Dropped[strings.TrimPrefix(f.Name, "dropped_")])
	}
	env.Set("coordinates", events.Coordinates)
	env.Set("x_column", r.Layout.X)
	env.Set("y_column", r.Layout.Y)
	env.Set("t_columns", r.Layout.T)
	var first, last any
	if n := events.Len(); n > 0 {
		first, last = events.TimeValue(r.T[0]), events.TimeValue(r.T[n-1])
	}
	env.Set("t_min", first)
	env.Set("t_max", last)
	env.Headlinef("%s from %s", words.Counted(events.Len(), "event"), words.Counted(r.Rows, "row"))
	for _, w := range r.Warnings {
		env.Warnf("%s", w)
	}
}

func rejectedTable(rejected []eventfile.Rejection) arrow.Record {
	var files, rows []int64
	var members, reasons, columns, texts []string
	for _, r := range rejected {
		files, rows = append(files, int64(r.File+1)), append(rows, r.Row)
		members = append(members, r.Member)
		reasons, columns, texts = append(reasons, r.Reason), append(columns, r.Column), append(texts, r.Text)
	}
	return dataset.Table(dataset.Ints("file", files), dataset.Strings("member", members), dataset.Ints("row", rows),
		dataset.Strings("reason", reasons), dataset.Strings("column", columns), dataset.Strings("text", texts))
}
