//go:build integration

package integration

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"knoxflow/internal/crs"
)

// listedSystems returns the codes of the geographic and projected systems in the table,
// and for each the geographic one on its datum.
func listedSystems(t *testing.T) (codes, bases []string) {
	packed, err := os.ReadFile(filepath.Join(root, "internal", "crs", "systems.tsv.gz"))
	if err != nil {
		t.Fatal(err)
	}
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	base := ""
	for line := range strings.Lines(string(text)) {
		cells := strings.Split(line, "\t")
		if cells[0] == "G" {
			base = cells[1]
		}
		if cells[0] != "A" {
			codes, bases = append(codes, cells[1]), append(bases, base)
		}
	}
	return codes, bases
}

// gap is the distance in metres from a conversion's result to the place that it should give.
func gap(from, to *crs.System, place, want [2]float64) float64 {
	x, y, err := from.To(to, place[0], place[1])
	switch {
	case err != nil:
		return math.Inf(1)
	case to.Geographic():
		return 111_700 * math.Hypot(math.Remainder(x-want[0], 360)*math.Cos(y*math.Pi/180), y-want[1])
	case to.Unit() == "ft":
		return 0.3048 * math.Hypot(x-want[0], y-want[1])
	}
	return math.Hypot(x-want[0], y-want[1])
}

// Each system is tried in the middle of its area and near the four corners. PROJ is slow
// with WKT and PROJJSON, so those are tried for one in eight, unless KNOXFLOW_EVERY_CRS is set.
func TestSystemsAgreeWithPyproj(t *testing.T) {
	codes, bases := listedSystems(t)
	var questions bytes.Buffer
	systems := make([]*crs.System, len(codes))
	for i, code := range codes {
		s, err := crs.Parse(code)
		if err != nil {
			t.Fatal(err)
		}
		texts := i%8 == 0 || os.Getenv("KNOXFLOW_EVERY_CRS") != ""
		question := map[string]any{"Texts": texts, "Code": code, "Base": bases[i], "PROJJSON": ""}
		if texts && s.String() == code {
			question["PROJJSON"] = string(s.PROJJSON())
		}
		if err := json.NewEncoder(&questions).Encode(question); err != nil {
			t.Fatal(err)
		}
		systems[i] = s
	}
	oracle := command(t, "testdata", python(), "crs_oracle.py")
	oracle.Stdin, oracle.Stderr = &questions, os.Stderr
	out, err := oracle.Output()
	if err != nil {
		t.Fatal(err)
	}
	// Elsewhere pyproj may change from one shift to another inside a system's area, so only the middle must agree.
	oneShift := regexp.MustCompile(`^(WGS 84|ETRS89|GDA|SIRGAS|NZGD2000|RGF93|NAD83\((2011|NSRS2007)\))`)
	var worstProjection, worstMiddle float64
	answers := json.NewDecoder(bytes.NewReader(out))
	for i, s := range systems {
		var want struct {
			Own, Place, WGS84 [][2]float64
			Texts             []string
			Differs           bool
		}
		if err := answers.Decode(&want); err != nil {
			t.Fatal(codes[i], err)
		}
		base, err := crs.Parse(bases[i])
		if err != nil {
			t.Fatal(err)
		}
		for k, place := range want.Place {
			projection := max(gap(s, base, place, want.Own[k]), gap(base, s, want.Own[k], place))
			whole := max(gap(s, crs.LonLat, place, want.WGS84[k]), gap(crs.LonLat, s, want.WGS84[k], place))
			strict := oneShift.MatchString(s.Name()) || k == 0 && !s.Geographic()
			if projection > 0.05 || strict && whole > 1 {
				t.Errorf("%s, %s, at %v: off by %.3f m on its datum, and by %.3f m on WGS 84", codes[i], s.Name(), want.Own[k], projection, whole)
			} else if strict {
				worstProjection, worstMiddle = max(worstProjection, projection), max(worstMiddle, whole)
			}
		}
		for k, text := range append(want.Texts, string(s.PROJJSON())) {
			if got, err := crs.Parse(text); err != nil || got.String() != s.String() {
				t.Errorf("%s, text %d: got %.30v, %v, want %s from %.700s", codes[i], k, got, err, s, text)
			}
		}
		if want.Differs {
			t.Errorf("pyproj does not take our PROJJSON for %s", s.Name())
		}
	}
	t.Logf("%d codes: at most %.4f m from pyproj on their own datum, and %.4f m on WGS 84", len(codes), worstProjection, worstMiddle)
}
