package table

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const lonLat = "lonlat"

func pointText(x, y float64) string {
	if math.IsNaN(x) && math.IsNaN(y) { // an empty point
		return ""
	}
	return "POINT (" + strconv.FormatFloat(x, 'f', -1, 64) + " " + strconv.FormatFloat(y, 'f', -1, 64) + ")"
}

var (
	// WGS 84, NAD83, NAD27, ETRS89, SIRGAS, GDA and other common geographic systems.
	geographicName = regexp.MustCompile(`(?i)CRS:?(84|83|27)h?$|(^|\D)(4326|4979|4269|4267|4258|4674|4686|4283|7844|4617|4167|4171|4490|4612|6668|6318)$|^GEO(G|D)(CS|CRS)\[`)
	wktName        = regexp.MustCompile(`^\w+\["([^"]+)"`)
	wktUnit        = regexp.MustCompile(`UNIT\["([^"]+)"`)
)

// projJSON is the part of a reference system that matters here, as PROJJSON or
// as the crs member of older GeoJSON.
type projJSON struct {
	Type, Name string
	Properties struct {
		Name string
		Code json.Number
	}
	Source     *json.RawMessage  `json:"source_crs"`
	Components []json.RawMessage `json:"components"`
	System     struct {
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
		return lonLat, ""
	case len(p.System.Axis) > 0:
		return cmp.Or(p.Name, p.Type), lengthUnit(string(p.System.Axis[0].Unit))
	case p.Properties.Code != "":
		name = fmt.Sprint("EPSG:", p.Properties.Code)
	}
	name = cmp.Or(name, p.Properties.Name, p.Name)
	if geographicName.MatchString(name) {
		return lonLat, ""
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
