package crs

import (
	"math"
	"strings"
)

// parameters holds a projection's numbers, in degrees and metres.
type parameters [9]float64

const (
	lat0 = iota
	lon0
	lat1 // the standard parallels
	lat2
	scale
	falseEasting
	falseNorthing
	azimuth
	skew // from the rectified grid
)

// A method is a kind of projection, as EPSG defines it.
type method struct {
	code       int
	name       string
	aliases    string // in WKT 1, as plain spells them
	parameters []parameter
	build      func(ellipsoid, parameters) projection
}

type parameter struct {
	slot, code int
	name       string
}

var (
	naturalOrigin = []parameter{
		{lat0, 8801, "Latitude of natural origin"}, {lon0, 8802, "Longitude of natural origin"},
		{falseEasting, 8806, "False easting"}, {falseNorthing, 8807, "False northing"},
	}
	scaledOrigin = []parameter{naturalOrigin[0], naturalOrigin[1], {scale, 8805, "Scale factor at natural origin"}, naturalOrigin[2], naturalOrigin[3]}
	falseOrigin  = []parameter{
		{lat0, 8821, "Latitude of false origin"}, {lon0, 8822, "Longitude of false origin"},
		{lat1, 8823, "Latitude of 1st standard parallel"}, {lat2, 8824, "Latitude of 2nd standard parallel"},
		{falseEasting, 8826, "Easting at false origin"}, {falseNorthing, 8827, "Northing at false origin"},
	}
	centreLine = []parameter{
		{lat0, 8811, "Latitude of projection centre"}, {lon0, 8812, "Longitude of projection centre"},
		{azimuth, 8813, "Azimuth at projection centre"}, {skew, 8814, "Angle from Rectified to Skew Grid"},
		{scale, 8815, "Scale factor at projection centre"},
	}
)

var (
	webMercator = &method{1024, "Popular Visualisation Pseudo Mercator", "mercatorauxiliarysphere", naturalOrigin,
		func(el ellipsoid, p parameters) projection { return newMercator(ellipsoid{a: el.a}, p) }}
	mercator = &method{9804, "Mercator (variant A)", "mercator mercator1sp mercator2sp mercatorvariantb", scaledOrigin, newMercator}
	lambert1 = &method{9801, "Lambert Conic Conformal (1SP)", "lambertconformalconic1sp", scaledOrigin,
		func(el ellipsoid, p parameters) projection {
			p[lat1], p[lat2] = p[lat0], p[lat0]
			return newLambert(el, p)
		}}
	lambert2 = &method{9802, "Lambert Conic Conformal (2SP)", "lambertconformalconic lambertconformalconic2sp", falseOrigin, newLambert}

	methods = []*method{
		webMercator, mercator, lambert1, lambert2,
		{9807, "Transverse Mercator", "gausskruger transversemercatorcomplex", scaledOrigin, newTransverseMercator},
		{9809, "Oblique Stereographic", "doublestereographic", scaledOrigin, newStereographic},
		{9820, "Lambert Azimuthal Equal Area", "", naturalOrigin, newAzimuthal},
		{9822, "Albers Equal Area", "albers albersconicequalarea", falseOrigin, newAlbers},
		{9812, "Hotine Oblique Mercator (variant A)", "hotineobliquemercator hotineobliquemercatorazimuthnaturalorigin rectifiedskeworthomorphicnaturalorigin",
			append(centreLine[:5:5], naturalOrigin[2:]...),
			func(el ellipsoid, p parameters) projection { return newObliqueMercator(el, p, false) }},
		{9815, "Hotine Oblique Mercator (variant B)", "hotineobliquemercatorazimuthcenter rectifiedskeworthomorphiccenter",
			append(centreLine[:5:5], parameter{falseEasting, 8816, "Easting at projection centre"}, parameter{falseNorthing, 8817, "Northing at projection centre"}),
			func(el ellipsoid, p parameters) projection { return newObliqueMercator(el, p, true) }},
	}
)

// otherSlots holds the names of parameters in WKT 1 and older releases of EPSG.
var otherSlots = map[string]int{
	"latitudeoforigin": lat0, "latitudeofcenter": lat0, "centralmeridian": lon0, "longitudeofcenter": lon0, "longitudeoforigin": lon0,
	"standardparallel1": lat1, "standardparallel2": lat2, "scalefactor": scale, "scalefactoroninitialline": scale,
	"azimuth": azimuth, "azimuthofinitialline": azimuth, "rectifiedgridangle": skew, "xyplanerotation": skew,
}

// plain reduces a name to what its spellings share.
func plain(name string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' || r == '+' {
			return r
		}
		return -1
	}, strings.ToLower(name))
}

func methodNamed(name string) *method {
	name = plain(name)
	for _, m := range methods {
		if name != "" && (name == plain(m.name) || strings.Contains(" "+m.aliases+" ", " "+name+" ")) {
			return m
		}
	}
	return nil
}

func slotNamed(name string) (slot int, ok bool) {
	name = plain(name)
	for _, m := range methods {
		for _, p := range m.parameters {
			if name == plain(p.name) {
				return p.slot, true
			}
		}
	}
	slot, ok = otherSlots[name]
	return slot, ok
}

// standard returns the one form of a projection that can be written in several.
func (m *method) standard(el ellipsoid, p parameters) (*method, parameters) {
	switch {
	case m == mercator && p[lat1] != 0:
		p[scale], p[lat1] = el.parallel(p[lat1]*degree)/el.a, 0
	case m == lambert1, m == lambert2 && math.Abs(p[lat1]-p[lat0])+math.Abs(p[lat2]-p[lat0]) < 1e-8:
		m, p[lat1], p[lat2] = lambert1, 0, 0
	}
	p[lat1], p[lat2] = max(p[lat1], p[lat2]), min(p[lat1], p[lat2])
	p[lon0], p[azimuth], p[skew] = wrap(p[lon0]), wrap(p[azimuth]), wrap(p[skew])
	return m, p
}

// near reports whether two sets of parameters put places within about 2 cm of each other.
func (p parameters) near(other parameters) bool {
	for slot, most := range (parameters{1e-7, 1e-7, 1e-7, 1e-7, 2e-9, 0.01, 0.01, 1e-7, 1e-7}) {
		if math.Abs(p[slot]-other[slot]) > most {
			return false
		}
	}
	return true
}
