package eventfile

import (
	"errors"
	"strings"
	"testing"
)

func TestColumnsByName(t *testing.T) {
	for _, c := range []struct {
		header     string
		options    Options
		want       string
		geographic bool
	}{
		{"latitude_x,longitude_x,create_time_incident", Options{}, "longitude_x latitude_x create_time_incident", true},
		{"Lat,Long,OCCURRED_ON_DATE,long_name", Options{}, "Long Lat OCCURRED_ON_DATE", true},
		{"X Coordinate,Y Coordinate,LON,LAT,eventTime,updated", Options{}, "LON LAT eventTime", true},
		{"X Coordinate,Y Coordinate,LON,LAT,date", Options{Unit: "ft"}, "X Coordinate Y Coordinate date", false},
		{"lon,lat,station_lon,station_lat,timestamp,date", Options{}, "lon lat timestamp", true},
		{"lon1,lat1,lon2,lat2,Time,Date", Options{Y: "LAT2"}, "lon2 lat2 Date Time", true},
		{"easting,northing,t", Options{}, "easting northing t", false},
		{"lon,lat,t", Options{Coordinates: "planar"}, "lon lat t", false},
		{"a,b,c", Options{X: "b", Y: "a", T: []string{"c"}, Coordinates: "lonlat"}, "b a c", true},
	} {
		l := mustRead(t, c.options, writeFile(t, c.header)).Layout
		equal(t, c.header, strings.Join(append([]string{l.X, l.Y}, l.T...), " "), c.want)
		equal(t, c.header, l.Geographic, c.geographic)
	}
}

func TestOptionErrors(t *testing.T) {
	const dates, numbers = "lon,lat,date,kind\n1,2,2021-03-14,a\n", "x,y,t\n500,600,1\n"
	where := func(f Filter) Options { return Options{Where: []Filter{f}} }
	for _, c := range []struct {
		data      string
		options   Options
		key, want string
	}{
		{"a,b,t", Options{}, "x", `no coordinate columns were found; name them with x and y (the columns are "a", "b", "t"), or for events that have only times set coordinates: none`},
		{"lon1,lat1,lon2,lat2,t", Options{}, "x", `"lon1" and "lat1", or in "lon2" and "lat2"`},
		{"lon,lat,lat,t", Options{X: "lon", Y: "lat"}, "y", "columns 2 and 3"},
		{"lon,lat,date,time_occ", Options{}, "t", `["date"] or ["time_occ"]`},
		{"lon,lat", Options{}, "t", "no time column"},
		{"x,y,t\n0.5,0.5,1", Options{}, "coordinates", "could be degrees"},
		{"x,y,t\n34,-118,1\n9999,9999,2\n35,-117,3", Options{}, "coordinates", "could be degrees"},
		{"x,y,t\n" + strings.Repeat(",,1\n", 9000) + "-84,39,1", Options{}, "coordinates", "could be degrees"},
		{dates, Options{X: "lat", Y: "lon"}, "x", "swap them"},
		{dates, Options{X: "lon", Y: "lon"}, "y", "both"},
		{dates, Options{X: "kind"}, "y", "set y"},
		{dates, Options{T: []string{"dates"}}, "t", `did you mean "date"? (the columns are "lon"`},
		{dates, Options{Unit: "m"}, "unit", "longitude and latitude"},
		{numbers, Options{Unit: "yd"}, "unit", "unknown"},
		{dates, Options{Coordinates: "lonlt"}, "coordinates", `"lonlat"`},
		{dates, Options{From: "2021"}, "from", "ISO 8601"},
		{dates, Options{From: "2021-01-01", Until: "2021-01-01"}, "until", "exclusive"},
		{numbers, Options{Until: "2021-01-01"}, "until", "not a number"},
		{dates, Options{Keep: []string{"kind", "KIND"}}, "keep", "twice"},
		{numbers, Options{Keep: []string{"t"}}, "keep", "of their own"},
		{dates, where(Filter{Column: "knd", Values: []string{"a"}}), "where", `did you mean "kind"?`},
		{dates, where(Filter{Column: "kind"}), "where", "empty"},
		{dates, where(Filter{Column: "kind", Min: "a"}), "where", "give a number"},
		{dates, where(Filter{Column: "lon", Min: "2", Max: "1"}), "where", "above max"},
		{dates, where(Filter{Column: "lon", Min: "2", Max: "2021-01-01"}), "where", "mixes"},
		{dates, where(Filter{Column: "lon", Min: "2021-01-01"}), "where", "holds numbers"},
	} {
		path := writeFile(t, c.data)
		_, err := Inspect(t.Context(), []string{path}, c.options)
		e, ok := errors.AsType[*OptionError](err)
		if !ok || e.Key != c.key || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%.40q with %+v: got %v; want %q on key %s", c.data, c.options, err, c.want, c.key)
		}
	}
}

func TestInspectReadsOnlyTheStart(t *testing.T) {
	paths := []string{writeFile(t, "lon,lat,t\n"+strings.Repeat("1,2,3\n", 10_000)+`"unclosed`)}
	if _, err := Inspect(t.Context(), paths, Options{}); err != nil {
		t.Error(err)
	}
	if _, err := Read(t.Context(), paths, Options{}); err == nil || !strings.Contains(err.Error(), "row 10002") {
		t.Errorf("Read: got %v", err)
	}
	paths = append(paths, writeFile(t, "lon,t"))
	if _, err := Inspect(t.Context(), paths, Options{}); err == nil || !strings.Contains(err.Error(), paths[1]+`: no column "lat"`) {
		t.Errorf("a later file without a column: got %v", err)
	}
}
