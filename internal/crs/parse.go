package crs

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// maxText is far past the longest description that a GIS writes.
const maxText = 1 << 16

// codePattern matches EPSG:2249, 2249, and the URN and the address of a code.
var codePattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(?:[^\[{]*(?:EPSG|ESRI|OSGEO)(?:[^\[{]*[:/#])? ?)?(\d{4,6})$|^(?:[^\[{]*[:/])?CRS:?(84|83|27)H?$`)
})

// Parse reads a code such as EPSG:2249, WKT, PROJJSON or a system's [System.String].
// It also takes lonlat for [LonLat].
func Parse(text string) (*System, error) {
	text = strings.TrimSpace(strings.TrimPrefix(text, "\ufeff"))
	var d definition
	var err error
	switch code := Code(text); {
	case code == LonLat.code || text == "lonlat":
		return LonLat, nil
	case code != "":
		return byCode(code)
	case len(text) > maxText:
		err = errors.New("it is longer than 64 KiB")
	case strings.HasPrefix(text, "{"):
		d, err = readPROJJSON([]byte(text))
	case strings.ContainsAny(text, "[(") && strings.ContainsRune(text, '"'):
		d, err = readWKT(text)
	default:
		return nil, fmt.Errorf("the coordinate system %.60q is not known; give a code such as EPSG:32619, or WKT", text)
	}
	if err != nil {
		return nil, fmt.Errorf("the coordinate system %.60q cannot be read: %w; give a code such as EPSG:32619", text, err)
	}
	s, err := d.system()
	if err != nil {
		return nil, fmt.Errorf("the coordinate system %.80q is not known: %w; %s", d.name, err, advice)
	}
	return s, nil
}

const advice = "convert the file to longitude and latitude (EPSG:4326) in a GIS"

// Code returns the usual form of a code, known or not, and "" for any other text.
func Code(text string) string {
	switch m := codePattern().FindStringSubmatch(strings.ToUpper(text)); {
	case m == nil:
		return ""
	case m[2] != "":
		return map[string]string{"84": LonLat.code, "83": "EPSG:4269", "27": "EPSG:4267"}[m[2]]
	case len(m[1]) == 6 && m[1][0] == '1', len(m[1]) == 5 && m[1] > "33000": // files give Esri's codes as EPSG's too
		return "ESRI:" + m[1]
	default:
		return "EPSG:" + m[1]
	}
}

func byCode(code string) (*System, error) {
	switch s := table().byCode[code]; {
	case s == nil:
		return nil, fmt.Errorf("the coordinate system %s is not known; check the code, or %s", code, advice)
	case s.Geographic():
		return s, nil
	default:
		return table().settle(*s), nil
	}
}

// A definition is what WKT or PROJJSON says of a system.
type definition struct {
	name, code      string
	datum, baseCode string
	a               float64 // the ellipsoid's semi-major axis in metres, or 0
	meridian        float64
	angle           float64 // the unit of the geographic system in radians, or 0
	projected       bool
	method          string
	values          []value
	metres          float64 // in the unit
	directions      []string
}

// A value is a parameter. Its unit is in radians or metres, and 0 where none is stated.
type value struct {
	name         string
	number, unit float64
}

// system goes by the definition, and by a code only for what the definition leaves out.
func (d definition) system() (*System, error) {
	base := table().byDatum[datumKey(d.datum)]
	if base == nil {
		base = table().byCode[d.baseCode]
	}
	switch {
	case d.code != "" && (d.datum == "" || d.projected && d.method == ""):
		return byCode(d.code)
	case strings.Contains(plain(d.method), "mercator") && slices.ContainsFunc(webNames, func(name string) bool { return strings.Contains(plain(d.name), name) }):
		return byCode(WebMercator) // WKT 1 has no method for it
	case d.datum == "":
		return nil, errors.New("it has no datum, and so no place on the Earth")
	case base == nil || !base.Geographic():
		return nil, fmt.Errorf("no shift to WGS 84 is known for its datum %.80q", d.datum)
	case d.a != 0 && math.Abs(d.a-base.datum.a) > 0.5:
		return nil, fmt.Errorf("its ellipsoid is not that of %s", base.name)
	case d.meridian != 0 || d.angle != 0 && math.Abs(d.angle/degree-1) > 1e-6:
		return nil, errors.New("its angles are not degrees from Greenwich")
	case slices.ContainsFunc(d.directions, func(to string) bool { return to == "west" || to == "south" }):
		return nil, errors.New("its axes do not point east and north")
	case !d.projected:
		return base, nil
	}
	s := System{datum: base.datum, shift: base.shift, area: base.area}
	for _, u := range units {
		if math.Abs(d.metres/u.metres-1) < 2e-7 {
			s.unit = u
		}
	}
	if s.unit.metres == 0 {
		return nil, fmt.Errorf("its unit of %g m is not a metre, a kilometre or a foot", d.metres)
	}
	var err error
	s.method, s.parameters, err = d.projection(s.datum.ellipsoid, s.unit)
	if err != nil {
		return nil, err
	}
	s.name = fmt.Sprintf("%s / %s about %.6g, %.6g", base.name, s.method.name, s.parameters[lon0], s.parameters[lat0])
	settled := table().settle(s)
	if _, _, ok := settled.project(s.parameters[lon0], max(-80, min(s.parameters[lat0], 80))); !ok {
		return nil, errors.New("its parameters describe no map")
	}
	return settled, nil
}

var webNames = []string{"pseudomercator", "webmercator", "googlemaps", "popularvisuali"}

// projection returns the method and the parameters in their standard form.
func (d definition) projection(el ellipsoid, length unit) (*method, parameters, error) {
	m, p := methodNamed(d.method), parameters{scale: 1}
	if m == nil {
		return nil, p, fmt.Errorf("its projection %.80q is not supported", d.method)
	}
	var given [len(p)]bool
	for _, v := range d.values {
		slot, known := slotNamed(v.name)
		switch {
		case !known && v.number == 0: // such as Esri's Auxiliary_Sphere_Type
			continue
		case !(math.Abs(v.number*cmp.Or(v.unit, 1)) < 1e10):
			return nil, p, fmt.Errorf("its parameter %.80q is no number that a map can have", v.name)
		case !known:
			return nil, p, fmt.Errorf("its parameter %.80q is not supported", v.name)
		case slot == falseEasting || slot == falseNorthing:
			p[slot] = round(v.number*cmp.Or(v.unit, length.metres), 4)
		case slot == scale:
			p[slot] = round(v.number*cmp.Or(v.unit, 1), 12)
		default:
			p[slot] = round(v.number*cmp.Or(v.unit, degree)/degree, 10)
		}
		given[slot] = true
	}
	if !given[lon0] {
		return nil, p, errors.New("it has no central meridian")
	}
	if !given[skew] {
		p[skew] = p[azimuth]
	}
	if m == lambert2 && !given[lat2] { // as Esri writes a cone with one parallel
		p[lat2] = p[lat1]
	}
	m, p = m.standard(el, p)
	var used parameters
	used[scale] = 1
	for _, parameter := range m.parameters {
		used[parameter.slot] = p[parameter.slot]
	}
	if used != p {
		return nil, p, fmt.Errorf("it has a parameter that %s does not take", m.name)
	}
	return m, p, nil
}

// round drops the digits in which two spellings of one number differ.
func round(v float64, decimals int) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'f', decimals, 64), 64) // it was just written
	return v + 0
}
