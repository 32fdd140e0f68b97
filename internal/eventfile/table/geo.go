package table

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The values of a Field's CRS that stand for many names.
const (
	LonLat      = "lonlat"
	WebMercator = "Web Mercator"
)

// SystemOf returns the CRS of a Field for a code of EPSG or Esri.
func SystemOf(code int) string {
	within := func(first, last int) bool { return first <= code && code <= last }
	switch {
	case slices.Contains([]int{3857, 3785, 900913, 102100, 102113}, code):
		return WebMercator
	case within(4120, 4326) && code != 4217, within(4600, 4646), within(4657, 4765), within(104000, 104199),
		slices.Contains([]int{4019, 4490, 4937, 4979, 6318, 6319, 6668, 6706, 7844}, code):
		return LonLat
	case code >= 100000:
		return fmt.Sprint("ESRI:", code)
	}
	return fmt.Sprint("EPSG:", code)
}

func pointText(x, y float64) string {
	if math.IsNaN(x) && math.IsNaN(y) { // an empty point
		return ""
	}
	return "POINT (" + strconv.FormatFloat(x, 'f', -1, 64) + " " + strconv.FormatFloat(y, 'f', -1, 64) + ")"
}

var (
	geographicName = regexp.MustCompile(`(?i)CRS:?(84|83|27)h?$|^GEO(G|D)(CS|CRS)\[`)
	mercatorName   = regexp.MustCompile(`(?i)(pseudo|web|google.maps.global).mercator|popular.visuali[sz]ation|mercator.auxiliary.sphere`)
	codeName       = regexp.MustCompile(`(?i)^(?:.*(?:EPSG|ESRI|OSGEO).*\D)?(\d{4,6})$`)
	wktName        = regexp.MustCompile(`^\w+\["([^"]+)"`)
	wktUnit        = regexp.MustCompile(`UNIT\["([^"]+)"`)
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
func readCRS(raw json.RawMessage, depth int) (crs, unit string) {
	var p projJSON
	var name string
	if json.Unmarshal(raw, &name) == nil && strings.HasPrefix(name, "{") {
		raw, name = []byte(name), ""
	}
	if name == "" && (depth > 3 || json.Unmarshal(raw, &p) != nil) {
		return "", ""
	}
	switch {
	case p.Source != nil:
		return readCRS(*p.Source, depth+1)
	case len(p.Components) > 0:
		return readCRS(p.Components[0], depth+1)
	case p.Type == "GeographicCRS":
		return LonLat, ""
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
	if m := codeName.FindStringSubmatch(name); m != nil {
		code, _ := strconv.Atoi(m[1]) // a few digits
		name = SystemOf(code)
	}
	if geographicName.MatchString(name) {
		return LonLat, ""
	}
	if mercatorName.MatchString(name) {
		return WebMercator, "m"
	}
	if m, units := wktName.FindStringSubmatch(name), wktUnit.FindAllStringSubmatch(name, -1); m != nil && units != nil {
		return m[1], lengthUnit(units[len(units)-1][1])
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
