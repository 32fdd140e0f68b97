package eventfile

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// layoutFile writes 60 seeded events, and returns their times. Each cell of row is
// a layout of the time package; after >, of a time some days later; after ~, of
// the time six hours earlier; after =, a constant.
func layoutFile(t *testing.T, header, row string) (string, []time.Time) {
	t.Helper()
	rng := rand.New(rand.NewPCG(3, 4))
	at := time.Date(2019, 1, 1, 0, 0, 0, 0, time.UTC)
	var rows []string
	var times []time.Time
	for range 60 {
		at = at.Add(time.Duration(86_400+rng.IntN(1e6)) * time.Second)
		later := at.Add(time.Duration(200_000+rng.IntN(1e6)) * time.Second)
		cells := strings.Split(row, ",")
		for i, cell := range cells {
			if layout, ok := strings.CutPrefix(cell, ">"); ok {
				cells[i] = later.Format(layout)
			} else if layout, ok := strings.CutPrefix(cell, "~"); ok {
				cells[i] = at.Add(-6 * time.Hour).Format(layout)
			} else if text, ok := strings.CutPrefix(cell, "="); ok {
				cells[i] = text
			} else {
				cells[i] = at.Format(cell)
			}
		}
		rows, times = append(rows, strings.Join(cells, ",")), append(times, at)
	}
	return timeFile(t, header, rows...), times
}

func TestTimeIsFoundByValues(t *testing.T) {
	const day, hour, minute, second = 24 * time.Hour, time.Hour, time.Minute, time.Second
	for _, c := range []struct {
		header, row string
		step        time.Duration // to which the times are read
		warning     string
	}{
		{"発生日,発生時刻", "2006-01-02,15:04:05", second, ""},
		{"発生年,発生月,発生日,発生時,発生分", "2006,1,2,15,4", minute, ""},
		{"data_inversa,dia_semana,horario", "2006-01-02,Monday,15:04:05", second, ""},
		{"Unfalldatum,Uhrzeit", "02.01.2006,15:04", minute, ""},
		{"päivä,kello", "2.1.2006,15:04", minute, "by its values alone"},
		{"ev,bulan,hari,x1,x2", "2006,1,2,15,4", minute, "by its values alone"},
		{"FECHA_UTC,HORA_UTC,FECHA_LOCAL,HORA_LOCAL", "2006-01-02,15:04:05,~2006-01-02,~15:04:05", second, ""},
		{"Fecha,Hora,Fecha UTC,Hora UTC", "2006-01-02,15:04:05,~2006-01-02,~15:04:05", second, ""},
		{"END_DATE,END_TIME,BEGIN_DATE,BEGIN_TIME", ">01/02/2006,>1504,01/02/2006,1504", minute, ""},
		{"BEGIN_YEARMONTH,BEGIN_DAY,BEGIN_TIME,YEAR,BEGIN_DATE_TIME,END_DATE_TIME", "200601,2,1504,2006,02-Jan-06 15:04:05,>02-Jan-06 15:04:05", second, ""},
		{"REPORTED_DATE,LAST_OCCURRENCE_DATE,FIRST_OCCURRENCE_DATE", ">1/2/2006 15:04,>1/2/2006 15:04,1/2/2006 15:04", minute, ""},
		{"Created Date,Closed Date,Due Date", "2006-01-02 15:04,>2006-01-02 15:04,>2006-01-02", minute, ""},
		{"yr,mo,dy,date,time", "2006,1,2,2006-01-02,15:04:05", second, ""},
		{"Year,Mo,Da,Ho,Mi,Se", "2006,1,2,15,4,5", second, ""},
		{"YYYY,MM,DD,HH,mm,ss", "2006,01,02,15,04,05", second, ""},
		{"year,month,day,H", "2006,1,2,=10", day, ""},
		{"DAY,MONTH,MONTHNAME,YEAR,DAY_WEEK,HOUR,MINUTE,ARR_HOUR,ARR_MIN", "2,1,January,2006,=3,15,4,>15,>4", minute, ""},
		{"c_date,c_time_hr,c_time_min", "02/01/2006,15,4", minute, ""},
		{"fecha,hora,minuto", "02/01/2006,15,4", minute, ""},
		{"date,year,month,day,hour", "2006-01-02,2006,1,2,15", hour, ""},
		{"OCC_DATE,OCC_YEAR,OCC_MONTH,OCC_DAY,OCC_HOUR,REPORT_DATE", "2006/01/02 07:00:00+00,2006,January,2,15,>2006/01/02", hour, ""},
		{"date,hour,min,max", "2006-01-02,15,=12,=25", hour, ""},
		{"acq_date,acq_time", "2006-01-02,1504", minute, ""},
		{"stop_date,time", "2006-01-02,1504", minute, "by its values alone"},
		{"date,time_occ,report_date", "2006-01-02,15:04,>2006-01-02", minute, ""},
		{"date,time", "2006-01-02,2006-01-02 15:04", minute, ""},
		{"date,data,duration", "2006-01-02,=v1,>15:04", day, ""},
		{"eventDate,eventTime", "2006-01-02,=", day, ""},
		{"onset_date,discharge_date,time_discharge", "2006-01-02,>2006-01-02,>15:04", day, ""},
		{"onset_date,report_date,time", "2006-01-02,>2006-01-02,>15:04", day, "holds dates alone"},
		{"date,report_time", "2006-01-02,>15:04", day, `set t: ["date", "report_time"]`},
		{"Month,Year,stop_date", "January,2006,2006-01-02", day, ""},
		{"visit_date,expiry", "2006-01-02,>2006-01-02", day, `could also be in ["expiry"]`},
		{"Tanggal,Jam,DateTime", "2006-01-02,15:04:05 WIB,2006-01-02 15:04:05", second, ""},
		{"STARTDATO,ULYKKESDATO,ULYKKESKLOKKESLETT", ">2006-01-02,2006-01-02,15:04:05", second, ""},
		{"Kayit,Olus tarihi,Olus zamani", ">20060102150405,2006.01.02,15:04:05", second, ""},
		{"updated", "2006-01-02", day, "named as a later one"},
	} {
		path, want := layoutFile(t, c.header, c.row)
		r, err := Read(t.Context(), []string{path}, Options{})
		if err != nil {
			t.Errorf("%s: %v", c.header, err)
			continue
		}
		for i, at := range want {
			if len(r.T) != len(want) || r.T[i] != float64(at.Truncate(c.step).UnixMicro()) {
				t.Errorf("%s: event %d is not at %v; read from %q", c.header, i, at, r.Layout.T)
				break
			}
		}
		if got := strings.Join(r.Warnings, "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
			t.Errorf("%s: warnings %q, want %q", c.header, got, c.warning)
		}
	}
}

func TestAsksBetweenPlausibleTimes(t *testing.T) {
	for _, c := range [][3]string{
		{"report_date,court_date", "2006-01-02,>2006-01-02", `["report_date"] or ["court_date"]`},
		{"a,b", "2006-01-02,>2006-01-02", `["a"] or ["b"]`},
		{"timestamp,date", ">2006-01-02 15:04,2006-01-02", `["timestamp"] or ["date"]`},
		{"year,month,day,report_date", "2006,1,2,>2006-01-02", `["report_date"] or ["year", "month", "day"]`},
		{"event_date,timestamp", "2 January 2006,>2006-01-02 15:04", `such as t: ["event_date"]`},
		{"dob,name", "2006-01-02,=x", "no time column"},
	} {
		path, _ := layoutFile(t, c[0], c[1])
		_, err := Read(t.Context(), []string{path}, Options{})
		if e, ok := errors.AsType[*OptionError](err); !ok || e.Key != "t" || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %s", c[0], err, c[2])
		}
	}
}

func TestIncompleteTimes(t *testing.T) {
	const parts = "year,month,day,hour,minute,second"
	for _, c := range []struct {
		header, rows  string
		options       Options
		want, warning string
	}{
		{parts, "1880,5,6,9,35,;1901,2,3,4,,;2001,3,4,5,6,7.5", Options{}, "1880-05-06 09:35:00;1901-02-03 04:00:00;2001-03-04 05:06:07.5", "2 times without minutes or seconds"},
		{parts, "1880,5,6,,,;1901,2,3,99,99,99;2001,3,4,5,6,7", Options{}, "1880-05-06 00:00:00;1901-02-03 00:00:00;2001-03-04 05:06:07", "2 times with a date but no time of day"},
		{"date,time", "2020-05-06,NA;2020-05-07,15:09", Options{}, "2020-05-06 00:00:00;2020-05-07 15:09:00", "1 time with a date but no time of day"},
		{"date", "2020-05-06;2020-05-07 15:09;2020-05-08 00:00", Options{}, "2020-05-06 00:00:00;2020-05-07 15:09:00;2020-05-08 00:00:00", "1 time with a date but no time of day"},
		{parts, "2016,3,4,5,6,60.0;2016,3,5,23,60,2.5;2016,3,7,1,2,61.3", Options{}, "2016-03-04 05:07:00;2016-03-06 00:00:02.5;2016-03-07 01:03:01.3", "3 times with 60 minutes"},
		{"fire_date,fire_time", "2451544.5,0930;2451604.5,2115", Options{}, "2000-01-01 09:30:00;2000-03-01 21:15:00", "read as Julian days"},
		{"jd", "2451543.75;2451545", Options{T: []string{"jd"}, TimeFormat: "julian"}, "1999-12-31 06:00:00;2000-01-01 12:00:00", ""},
		{"time", "2016-03-04 05:06:60.0", Options{}, "2016-03-04 05:07:00", "carried"},
		{"Year,Mo,Da,Ho,Mi,Se", "2012.0000,3.0000,18.0000,4.0000,22.0000,15.2500", Options{}, "2012-03-18 04:22:15.25", ""},
		{"iyear,imonth,iday", "1990,4,0;1990,0,0;1990,,;1990,7,8", Options{}, "1990-07-08 00:00:00", "dropped 3 rows without a time"},
		{"onset_date,exit_date,time_exit", "2020-05-06,2020-05-20,14:20", Options{T: []string{"onset_date"}}, "2020-05-06 00:00:00", ""},
		{"c_date,c_time_hr,c_time_min", "16/05/2020,9,20", Options{T: []string{"c_date"}}, "2020-05-16 00:00:00", `set t: ["c_date", "c_time_hr", "c_time_min"]`},
		{"date", "2020-05-06 13:30:00+00;2020-05-06 14:30-05:00;2020-05-06 15:30 CST;2020-05-06 16:30", Options{Timezone: "ignore"},
			"2020-05-06 13:30:00;2020-05-06 14:30:00;2020-05-06 15:30:00;2020-05-06 16:30:00", ""},
	} {
		r := mustRead(t, c.options, timeFile(t, c.header, strings.Split(c.rows, ";")...))
		var times []string
		for _, v := range r.T {
			times = append(times, time.UnixMicro(int64(v)).UTC().Format("2006-01-02 15:04:05.999"))
		}
		equal(t, c.rows, strings.Join(times, ";"), c.want)
		if got := strings.Join(r.Warnings, "\n"); r.Zoned || !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
			t.Errorf("%s: zoned %v, warnings %q, want %q", c.rows, r.Zoned, got, c.warning)
		}
	}
}
