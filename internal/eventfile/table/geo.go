package table

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"knoxflow/internal/crs"
)

// A Field's CRS is the String of a crs.System, or the name of a system that is not
// known, or one of these.
const (
	LonLat      = "lonlat" // on WGS 84, or a datum within a few metres of it
	WebMercator = crs.WebMercator
	OtherLonLat = "longitude and latitude in " // before the name of a system that is not known
)

// Geographic reports whether a Field's CRS is in degrees.
func Geographic(system string) bool {
	if system == "" || system == LonLat || strings.HasPrefix(system, OtherLonLat) {
		return system != ""
	}
	s, err := crs.Parse(system)
	return err == nil && s.Geographic()
}

// FieldSystem returns the CRS and Unit of a Field that is in a known system.
func FieldSystem(s *crs.System) (system, unit string) {
	if s.Geographic() && !s.Classical() {
		return LonLat, ""
	}
	return s.String(), s.Unit()
}

// SystemOf returns the CRS and Unit of a Field for a code of EPSG or Esri.
func SystemOf(code int) (system, unit string) {
	name := cmp.Or(crs.Code(strconv.Itoa(code)), fmt.Sprint("EPSG:", code))
	if s, err := crs.Parse(name); err == nil {
		return FieldSystem(s)
	}
	within := func(first, last int) bool { return first <= code && code <= last }
	if code == 4019 || within(4120, 4326) && code != 4217 || within(4600, 4646) || within(4657, 4765) || within(104000, 104199) {
		return OtherLonLat + name, ""
	}
	return name, ""
}

func pointText(x, y float64) string {
	if math.IsNaN(x) && math.IsNaN(y) { // an empty point
		return ""
	}
	return "POINT (" + strconv.FormatFloat(x, 'f', -1, 64) + " " + strconv.FormatFloat(y, 'f', -1, 64) + ")"
}

// These tell what they can of a system that is not known.
var (
	mercatorName = regexp.MustCompile(`(?i)(pseudo|web|google.maps.global).mercator|popular.visuali[sz]ation|mercator.auxiliary.sphere`)
	wktName      = regexp.MustCompile(`^(\w+)\["([^"]+)"`)
	wktUnit      = regexp.MustCompile(`UNIT\["([^"]+)"`)
)

// projJSON is the part of a reference system that matters here, as PROJJSON or
// as the crs member of older GeoJSON or the spatialReference of ArcGIS.
type projJSON struct {
	Type, Name string
	Properties struct {
		Name string
		Code json.Number
		Href string
	}
	WKID, LatestWKID int
	WKT              string
	Source           *json.RawMessage  `json:"source_crs"`
	Components       []json.RawMessage `json:"components"`
	System           struct {
		Axis []struct{ Unit json.RawMessage }
	} `json:"coordinate_system"`
}

// readCRS returns the CRS and Unit of a Field, from PROJJSON or from a JSON
// string that holds WKT or a code. Both are "" for null or anything else.
func readCRS(raw json.RawMessage, depth int) (system, unit string) {
	var p projJSON
	var name string
	if json.Unmarshal(raw, &name) == nil && strings.HasPrefix(name, "{") {
		raw, name = []byte(name), ""
	}
	if name == "" && (depth > 3 || json.Unmarshal(raw, &p) != nil) {
		return "", ""
	}
	if s, err := crs.Parse(cmp.Or(name, p.WKT, string(raw))); err == nil {
		return FieldSystem(s)
	}
	switch {
	case p.Source != nil:
		return readCRS(*p.Source, depth+1)
	case len(p.Components) > 0:
		return readCRS(p.Components[0], depth+1)
	case p.Type == "GeographicCRS":
		return OtherLonLat + cmp.Or(p.Name, "an unnamed system"), ""
	case mercatorName.MatchString(p.Name):
		return WebMercator, "m"
	case len(p.System.Axis) > 0:
		return cmp.Or(p.Name, p.Type), lengthUnit(string(p.System.Axis[0].Unit))
	case p.Properties.Code != "":
		name = fmt.Sprint("EPSG:", p.Properties.Code)
	case p.WKID != 0 || p.LatestWKID != 0:
		name = strconv.Itoa(cmp.Or(p.LatestWKID, p.WKID))
	}
	name = cmp.Or(name, p.Properties.Name, p.Name, p.WKT, p.Properties.Href)
	if _, digits, coded := strings.Cut(crs.Code(name), ":"); coded {
		code, _ := strconv.Atoi(digits) // a few of them
		return SystemOf(code)
	}
	switch m, units := wktName.FindStringSubmatch(name), wktUnit.FindAllStringSubmatch(name, -1); {
	case m != nil && strings.HasPrefix(strings.ToUpper(m[1]), "GEO"):
		return OtherLonLat + m[2], ""
	case mercatorName.MatchString(name):
		return WebMercator, "m"
	case m != nil && units != nil:
		return m[2], lengthUnit(units[len(units)-1][1])
	}
	return name, ""
}

func lengthUnit(text string) string {
	text = strings.ToLower(text)
	switch {
	case strings.Contains(text, "foot"), strings.Contains(text, "feet"):
		return "ft"
	case strings.Contains(text, "met") && !strings.Contains(text, "kilo"):
		return "m"
	}
	return ""
}
