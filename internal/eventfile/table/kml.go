package table

import (
	"cmp"
	"encoding/xml"
	"errors"
	"regexp"
	"slices"
	"strings"
)

// kml gives a row for each placemark.
type kml struct {
	*notes
	shapes  bool         // polygons are kept whole
	folders []kmlFeature // by depth: what the containers around a placemark have said
}

// A kmlFeature is a placemark, or a folder or document.
type kmlFeature struct {
	ID          string  `xml:"id,attr"`
	Name        string  `xml:"name"`
	Description string  `xml:"description"`
	Stamp       kmlTime `xml:"TimeStamp"`
	Span        kmlTime `xml:"TimeSpan"`
	Data        []struct {
		Name  string `xml:"name,attr"`
		Value string `xml:"value"`
	} `xml:"ExtendedData>Data"`
	SimpleData []struct {
		Name  string `xml:"name,attr"`
		Value string `xml:",chardata"`
	} `xml:"ExtendedData>SchemaData>SimpleData"`
	Others []kmlShape `xml:",any"`
}

type kmlTime struct {
	When  string `xml:"when"`
	Begin string `xml:"begin"`
	End   string `xml:"end"`
}

func (f kmlFeature) timed() bool { return f.Stamp != kmlTime{} || f.Span != kmlTime{} }

type kmlShape struct {
	XMLName     xml.Name
	Coordinates string     `xml:"coordinates"`
	Parts       []kmlShape `xml:",any"`
}

// kmlColumns are the names that ExtendedData cannot take.
var kmlColumns = []string{"id", "name", "description", "folder", "timestamp", "end", "geometry"}

func (*kml) lacking() error {
	return errors.New("the KML holds no placemarks; if it is a link to another file (NetworkLink), download that one")
}

func (k *kml) visit(d *xmlDecoder, start xml.StartElement) (*record, error) {
	// Slot i is for the element at depth i; deeper ones belong to closed elements.
	depth := len(d.parents) - 1
	k.folders = append(k.folders[:depth], kmlFeature{})
	inFolder := d.within("Folder") || d.within("Document")
	switch name := start.Name.Local; {
	case name == "Placemark":
		var p kmlFeature
		if err := d.decode(&p, start); err != nil {
			return nil, err
		}
		return k.placemark(p), nil
	case name == "NetworkLink":
		k.note("the KML links to other files (NetworkLink), which were not read; if they hold events, add them to the input")
	case name == "name" && d.within("Folder"):
		return nil, d.decode(&k.folders[depth-1].Name, start)
	case name == "TimeStamp" && inFolder:
		return nil, d.decode(&k.folders[depth-1].Stamp, start)
	case name == "TimeSpan" && inFolder:
		return nil, d.decode(&k.folders[depth-1].Span, start)
	}
	return nil, nil
}

func (k *kml) placemark(p kmlFeature) *record {
	folder := ""
	for _, f := range slices.Backward(k.folders) {
		folder = cmp.Or(folder, f.Name)
		if !p.timed() && f.timed() {
			p.Stamp, p.Span = f.Stamp, f.Span
			k.note("some placemarks have no time of their own and took their folder's, as KML prescribes; if a column holds their times, name it with t")
		}
	}
	if p.Stamp.When == "" && p.Span.Begin != "" {
		k.note("some placemarks have a TimeSpan, whose beginning is their timestamp; to use its end, set t: end")
	}
	r := &record{}
	for i, text := range []string{p.ID, p.Name, p.Description, folder, cmp.Or(p.Stamp.When, p.Span.Begin), p.Span.End} {
		if strings.TrimSpace(text) != "" {
			r.add(kmlColumns[i], text)
		}
	}
	var polygons []any
	if k.shapes {
		polygons = kmlPolygons(p.Others)
	}
	if polygons != nil {
		r.addJSON("geometry", map[string]any{"type": "MultiPolygon", "coordinates": polygons})
	} else {
		r.addJSON("geometry", kmlGeometry(p.Others))
	}
	addData := func(name, value string) {
		if findName(kmlColumns, name) >= 0 {
			name = "data." + name
		}
		r.add(name, value)
	}
	for _, data := range p.Data {
		addData(data.Name, data.Value)
	}
	for _, data := range p.SimpleData {
		addData(data.Name, data.Value)
	}
	return r
}

// kmlGeometry returns the shape among some elements as GeoJSON, which has
// coordinates only if it is a point; or nil.
func kmlGeometry(elements []kmlShape) any {
	shapes := slices.DeleteFunc(elements, func(e kmlShape) bool {
		return !slices.Contains([]string{"Point", "MultiGeometry", "LineString", "LinearRing", "Polygon", "Model", "Track", "MultiTrack"}, e.XMLName.Local)
	})
	switch {
	case len(shapes) == 0:
		return nil
	case len(shapes) == 1 && shapes[0].XMLName.Local == "MultiGeometry":
		return kmlGeometry(shapes[0].Parts)
	case len(shapes) > 1 || shapes[0].XMLName.Local != "Point":
		return map[string]any{"type": "GeometryCollection", "geometries": []any{map[string]string{"type": shapes[0].XMLName.Local}}}
	}
	// More than a height, or a space within a number, makes the point unreadable.
	parts := strings.Split(shapes[0].Coordinates, ",")
	if len(parts) > 3 || len(parts) == 3 && len(strings.Fields(parts[1])) > 1 {
		parts = []string{shapes[0].Coordinates}
	}
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	return map[string]any{"type": "Point", "coordinates": parts}
}

// kmlPolygons returns the coordinates of the polygons among some elements, as GeoJSON nests them.
func kmlPolygons(elements []kmlShape) (polygons []any) {
	for _, e := range elements {
		switch e.XMLName.Local {
		case "MultiGeometry":
			polygons = append(polygons, kmlPolygons(e.Parts)...)
		case "Polygon":
			polygons = append(polygons, append(e.rings("outerBoundaryIs"), e.rings("innerBoundaryIs")...))
		}
	}
	return polygons
}

var spacedComma = regexp.MustCompile(`\s+,\s*|,\s+`)

// rings returns those of a polygon's boundaries of one kind. What is no number stays text.
func (polygon kmlShape) rings(kind string) (rings []any) {
	for _, boundary := range polygon.Parts {
		for _, ring := range boundary.Parts {
			if boundary.XMLName.Local != kind {
				break
			}
			var positions [][]any
			for tuple := range strings.FieldsSeq(spacedComma.ReplaceAllString(ring.Coordinates, ",")) {
				var position []any
				for text := range strings.SplitSeq(tuple, ",") {
					if v, err := ParseNumber(text); err == nil {
						position = append(position, v)
					} else {
						position = append(position, text)
					}
				}
				positions = append(positions, position)
			}
			rings = append(rings, positions)
		}
	}
	return rings
}
