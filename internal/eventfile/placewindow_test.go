package eventfile

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"

	"knoxflow/pointproc"
)

func TestWindow(t *testing.T) {
	path := writeFile(t, "lon,lat,t\n175,-20,1\n-175,-10,2\n-160,-15,3\n0,0,4\n")
	across := &[4]float64{170, -25, -170, -5}
	for _, c := range []struct {
		options Options
		want    string
		outside int
	}{
		{Options{}, "{{175 200} {-20 -10} {1 3}}", 0},
		{Options{From: "0", Until: "9"}, "{{175 200} {-20 -10} {0 9}}", 0},
		{Options{BBox: across}, "{{170 190} {-25 -5} {1 2}}", 1},
		{Options{Window: Window{X: &[2]float64{175, 185}}}, "{{175 185} {-20 -10} {1 2}}", 1},
		{Options{BBox: across, Until: "9", Window: Window{Y: &[2]float64{-12, 0}, T: &[2]string{"2", "5"}}}, "{{170 190} {-12 0} {2 5}}", 2},
	} {
		r := mustRead(t, c.options, path)
		equal(t, "window", fmt.Sprint(r.Window), c.want)
		equal(t, c.want, []int{r.Dropped[ReasonOutside], r.Dropped[ReasonNoPlace]}, []int{c.outside, 1})
	}
	warned(t, "nothing inside", mustRead(t, Options{BBox: &[4]float64{1, 2, 3, 4}}, path), "every place is outside")
	warned(t, "west and east swapped", mustRead(t, Options{BBox: &[4]float64{-150, -25, -170, -5}}, path), "round the world")
	dates := writeFile(t, "lon,lat,t\n5,6,2021-01-01T09:00\n5,6,2021-01-31T09:00\n5,6,2021-02-01T09:00\n")
	warned(t, "a zone", mustRead(t, Options{Window: Window{T: &[2]string{"2021-01-01T00:00+02", "2022-01-01"}}}, dates), "window: t has a zone")
	warned(t, "a bare date", mustRead(t, Options{Window: Window{T: &[2]string{"2021-01-01", "2021-01-31"}}}, dates), "excludes 1 row later")
}

func TestRejectedRows(t *testing.T) {
	first := writeFile(t, "lon,lat,t\n5,6,2\n5,6,1\n5.0,6,2\n5,7,2\nx,6,1\n5,6,soon\n")
	r := mustRead(t, Options{Dedupe: true, DropBadRows: true}, first, writeFile(t, "lon,lat,t\n5,7,2\n8,8,8\n9,9,9\n5,6,7,8\n"))
	equal(t, "t", r.T, []float64{1, 2, 2, 8, 9})
	equal(t, "rejected", r.Rejected[:4], []Rejection{
		{0, "", 4, "duplicate", "", "repeats row 2"}, {0, "", 6, "bad_row", "lon", "x"}, {0, "", 7, "bad_row", "t", "soon"},
		{1, "", 2, "duplicate", "", "repeats row 5 of file 1"},
	})
	equal(t, "dropped", r.Dropped, map[string]int{"duplicate": 2, "bad_row": 3})
	warned(t, "bad rows", r, `dropped 3 rows that could not be read, of 10; the first is row 6: column "lon" has "x"`)
}

// The oracle gives each row its fate as it is written.
func TestEveryRowIsAccountedFor(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 60 {
		o := Options{DropBadRows: true, Dedupe: rng.IntN(2) == 0, Where: []Filter{{Column: "kind", Values: []string{"a"}}}, Keep: []string{"id"}}
		bounded := rng.IntN(2) == 0
		if bounded {
			o.BBox, o.From, o.Window.T = &[4]float64{179, 40, -179, 60}, "1", &[2]string{"0", "3"}
		}
		data, want := "lon,lat,t,kind,id\n179,50,2,b,0\n", map[string]int{ReasonWhere: 1}
		seen, places := map[[3]int]bool{}, map[string][3]float64{}
		for id := range 50 + rng.IntN(200) {
			x, y, at := []int{178, 179, -179, -178}[rng.IntN(4)], 50+rng.IntN(2), rng.IntN(5)
			place, clock, kind, reason := fmt.Sprintf("%d,%d", x, y), fmt.Sprint(at), "a", ""
			switch fault := rng.IntN(30); {
			case fault == 0:
				kind, reason = "a,extra", ReasonBadRow
			case fault == 1:
				kind, reason = "b", ReasonWhere
			case fault == 2:
				clock, reason = "", ReasonNoTime
			case bounded && at < 1:
				reason = ReasonPeriod
			case bounded && at > 3:
				reason = ReasonOutside
			case fault < 7:
				place, reason = []string{",", "0,0", "-999,-999", "179,0"}[fault-3], ReasonNoPlace
			case fault == 7:
				place, reason = "179,?!", ReasonBadRow
			case bounded && x*x != 179*179:
				reason = ReasonOutside
			case o.Dedupe && seen[[3]int{x, y, at}]:
				reason = ReasonDuplicate
			default:
				seen[[3]int{x, y, at}], places[fmt.Sprint(id)] = true, [3]float64{float64(x), float64(y), float64(at)}
			}
			data += fmt.Sprintf("%s,%s,%s,%d\n", place, clock, kind, id)
			want[reason]++
		}
		delete(want, "")
		r := mustRead(t, o, writeFile(t, data))
		equal(t, "dropped", r.Dropped, want)
		got := map[string][3]float64{}
		p := pointproc.Pattern{X: r.X, Y: r.Y, T: r.T, Geographic: true}.Unwrapped(r.Window)
		for i := range p.Len() {
			got[r.Kept[0].Values.ValueStr(i)] = [3]float64{r.X[i], r.Y[i], r.T[i]}
			if w := r.Window; !w.X.Contains(p.X[i]) || !w.Y.Contains(p.Y[i]) || !w.T.Contains(p.T[i]) {
				t.Fatalf("event %d is outside %v", i, w)
			}
		}
		if !maps.Equal(got, places) {
			t.Fatalf("got the events %v, want %v", got, places)
		}
	}
}
