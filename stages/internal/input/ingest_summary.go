package input

import (
	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/crs"
	"knoxflow/internal/eventfile"
)

type ingestResult struct {
	Rows        int `key:"rows" help:"the rows read"`
	Events      int `key:"events" help:"the rows that became events; with count, their cases"`
	Dropped     int `key:"dropped" help:"the rows that gave none: the sum of the next fields"`
	Reasons     dropped
	Coordinates string   `key:"coordinates" help:"lonlat, planar or none"`
	CRS         string   `key:"crs" omit:"zero" help:"the coordinate system of planar places, if it is known"`
	XColumn     string   `key:"x_column" help:"the column that gave x; empty without places"`
	YColumn     string   `key:"y_column" help:"the column that gave y"`
	TColumns    []string `key:"t_columns" help:"the columns that gave t"`
	TMin        any      `key:"t_min" help:"the time of the first event; null without events"`
	TMax        any      `key:"t_max" help:"the time of the last event"`
	Recording   recording
}

// dropped counts rows by each of the reader's reasons.
type dropped struct {
	Where     int `key:"dropped_where" help:"rows that where excludes"`
	Period    int `key:"dropped_period" help:"rows before from, or not before until"`
	Outside   int `key:"dropped_outside" help:"rows outside bbox or window"`
	NoTime    int `key:"dropped_no_time" help:"rows without a time"`
	NoPlace   int `key:"dropped_no_place" help:"rows without a place, or with a stand-in such as 0,0"`
	Duplicate int `key:"dropped_duplicate" help:"rows that dedupe removes"`
	BadRow    int `key:"dropped_bad_row" help:"unreadable rows, with on_bad_row: drop"`
	NoCases   int `key:"dropped_no_cases" help:"rows whose count is 0"`
	Region    int `key:"dropped_region" omit:"zero" help:"rows outside the region; with count, their cases"`
}

func summariseIngest(events *dataset.Events, r *eventfile.Result) ingestResult {
	n := events.Len()
	result := ingestResult{
		Rows: r.Rows, Events: n,
		Reasons: dropped{
			Where: r.Dropped[eventfile.ReasonWhere], Period: r.Dropped[eventfile.ReasonPeriod], Outside: r.Dropped[eventfile.ReasonOutside],
			NoTime: r.Dropped[eventfile.ReasonNoTime], NoPlace: r.Dropped[eventfile.ReasonNoPlace],
			Duplicate: r.Dropped[eventfile.ReasonDuplicate], BadRow: r.Dropped[eventfile.ReasonBadRow], NoCases: r.Dropped[eventfile.ReasonNoCases],
			Region: len(r.T) - n,
		},
		Dropped: len(r.T) - n, CRS: crs.Describe(events.CRS),
		Coordinates: events.Coordinates, XColumn: r.Layout.X, YColumn: r.Layout.Y, TColumns: r.Layout.T,
	}
	for _, rows := range r.Dropped {
		result.Dropped += rows
	}
	if n > 0 {
		result.TMin, result.TMax = events.TimeValue(events.T[0]), events.TimeValue(events.T[n-1])
	}
	return result
}

func rejectedTable(rejected []eventfile.Rejection) arrow.Record {
	n := len(rejected)
	files, rows := make([]int64, n), make([]int64, n)
	members, reasons, columns, texts := make([]string, n), make([]string, n), make([]string, n), make([]string, n)
	for i, r := range rejected {
		files[i], rows[i] = int64(r.File+1), r.Row
		members[i], reasons[i], columns[i], texts[i] = r.Member, r.Reason, r.Column, r.Text
	}
	return dataset.Table(dataset.Ints("file", files), dataset.Strings("member", members), dataset.Ints("row", rows),
		dataset.Strings("reason", reasons), dataset.Strings("column", columns), dataset.Strings("text", texts))
}
