package scan_test

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"knoxflow/internal/refdata"
	"knoxflow/pointproc"
	"knoxflow/pointproc/scan"
)

// A satscanStudy is a pair of SaTScan's files, with times in days from the start.
type satscanStudy struct {
	cases   pointproc.Pattern
	options scan.Options
	names   []string
	start   time.Time
}

func satscanFile(t testing.TB, name string) []byte {
	data, err := os.ReadFile(refdata.Path(t, "scan/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// satscanRead returns the study with a name such as "nyc_prospective_weekday".
func satscanRead(t testing.TB, name string) satscanStudy {
	file, s := "NYCfever", satscanStudy{start: time.Date(2001, 11, 1, 0, 0, 0, 0, time.UTC)}
	o := scan.Options{MaxRadius: 3000, MaxWindow: 7, Period: pointproc.Interval{Hi: 24}}
	if strings.HasPrefix(name, "boston") {
		file, s.start = "boston", time.Date(2019, 1, 1, 0, 0, 0, 0, time.UTC)
		o = scan.Options{MaxRadius: 1000, MaxWindow: 30, Period: pointproc.Interval{Hi: 1096}}
	}
	o.Step, o.Replicates, o.Seed, o.Prospective, s.cases.Geographic = 1, 999, 1, strings.Contains(name, "_prospective"), true
	number := func(text string) float64 {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	for row := range slices.Chunk(strings.Fields(string(satscanFile(t, file+".geo"))), 3) {
		s.names, o.CentreY, o.CentreX = append(s.names, row[0]), append(o.CentreY, number(row[1])), append(o.CentreX, number(row[2]))
	}
	for row := range slices.Chunk(strings.Fields(string(satscanFile(t, file+".cas"))), 3) {
		date, err := time.Parse("2006/1/2", row[2])
		if err != nil {
			t.Fatal(err)
		}
		i, p := slices.Index(s.names, row[0]), &s.cases
		for range int(number(row[1])) {
			p.X, p.Y, p.T = append(p.X, o.CentreX[i]), append(p.Y, o.CentreY[i]), append(p.T, date.Sub(s.start).Hours()/24)
			if strings.HasSuffix(name, "_weekday") {
				o.Strata = append(o.Strata, int(date.Weekday()))
			}
		}
	}
	s.options = o
	return s
}

// SaTScan's fifth prospective cluster in Boston holds L0644 but not L0643, a centimetre away.
func TestTwoSpellingsOfAnAddressStayTogether(t *testing.T) {
	s := satscanRead(t, "boston_prospective")
	s.options.Tolerance, s.options.Replicates = 0.08, 0
	c := mustScan(t, s.cases, s.options).Clusters[4]
	if !slices.Contains(c.Centres, slices.Index(s.names, "L0643")) || !slices.Contains(c.Centres, slices.Index(s.names, "L0644")) {
		t.Errorf("got %+v", c)
	}
}

func TestAgreesWithSaTScan(t *testing.T) {
	var studies map[string]struct {
		Mean     float64 `json:"null_mean"`
		SD       float64 `json:"null_sd"`
		Clusters []struct {
			Locations     []string
			Start, End    string
			Observed      int
			Expected, LLR float64
			P             float64 `json:"satscan_p"`
		}
	}
	if err := json.Unmarshal(satscanFile(t, "expected.json"), &studies); err != nil {
		t.Fatal(err)
	}
	for name, want := range studies {
		t.Run(name, func(t *testing.T) {
			s := satscanRead(t, name)
			r, err := scan.Run(t.Context(), s.cases, s.options)
			if err != nil || len(r.Clusters) < len(want.Clusters) {
				t.Fatalf("got %+v, %v", r, err)
			}
			for i, w := range want.Clusters {
				c := r.Clusters[i]
				var names []string
				for _, k := range c.Centres {
					names = append(names, s.names[k])
				}
				slices.Sort(names)
				start, end := s.start.AddDate(0, 0, c.First).Format(time.DateOnly), s.start.AddDate(0, 0, c.Last).Format(time.DateOnly)
				if !slices.Equal(names, w.Locations) || start != w.Start || end != w.End || c.Observed != w.Observed ||
					!denseEqual(c.Expected, w.Expected) || !denseEqual(c.LLR, w.LLR) {
					t.Errorf("cluster %d is %v from %s to %s, %d against %g, ratio %g; want %+v", i, names, start, end, c.Observed, c.Expected, c.LLR, w)
				}
				if p := (c.P + w.P) / 2; math.Abs(c.P-w.P) > 4*math.Sqrt(2*p*(1-p)/999) {
					t.Errorf("cluster %d has p = %g, and %g in SaTScan", i, c.P, w.P)
				}
			}
			// Four standard errors of a difference. A Gumbel variable has the kurtosis 5.4.
			mean, sd := r.Null.Moments()
			if math.Abs(mean-want.Mean) > 4*want.SD*math.Sqrt(2.0/999) || math.Abs(sd-want.SD) > 4*want.SD*math.Sqrt(2*1.1/999) {
				t.Errorf("the null has mean %g and SD %g; want %g and %g", mean, sd, want.Mean, want.SD)
			}
			t.Logf("mean %.3f against %.3f, SD %.3f against %.3f", mean, want.Mean, sd, want.SD)
		})
	}
}
