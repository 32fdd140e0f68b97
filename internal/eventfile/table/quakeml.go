package table

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strings"
)

// quakeML gives a row for each event, from its preferred origin and magnitude.
type quakeML struct{ *notes }

type quakeEvent struct {
	ID                 string          `xml:"publicID,attr"`
	Type               string          `xml:"type"`
	Descriptions       []string        `xml:"description>text"`
	PreferredOrigin    string          `xml:"preferredOriginID"`
	PreferredMagnitude string          `xml:"preferredMagnitudeID"`
	Origins            []quakeEstimate `xml:"origin"`
	Magnitudes         []quakeEstimate `xml:"magnitude"`
}

// A quakeEstimate is an origin or a magnitude.
type quakeEstimate struct {
	ID        string `xml:"publicID,attr"`
	Time      string `xml:"time>value"`
	Longitude string `xml:"longitude>value"`
	Latitude  string `xml:"latitude>value"`
	Depth     string `xml:"depth>value"`
	Magnitude string `xml:"mag>value"`
	Type      string `xml:"type"`
}

func (quakeML) lacking() error {
	return errors.New("the QuakeML holds no events; widen the query that made it")
}

func (q quakeML) visit(d *xmlDecoder, start xml.StartElement) (*record, error) {
	if start.Name.Local != "event" {
		return nil, nil
	}
	var e quakeEvent
	if err := d.decode(&e, start); err != nil {
		return nil, err
	}
	if strings.TrimSpace(e.Type) == "not existing" {
		q.note(`some events have the type "not existing", which marks those that were withdrawn; leave them out with where on event_type`)
	}
	origin := q.preferred("origin", e.Origins, e.PreferredOrigin)
	magnitude := q.preferred("magnitude", e.Magnitudes, e.PreferredMagnitude)
	r := &record{}
	r.add("id", e.ID)
	r.add("time", origin.Time)
	r.add("longitude", origin.Longitude)
	r.add("latitude", origin.Latitude)
	r.add("depth_m", origin.Depth)
	r.add("magnitude", magnitude.Magnitude)
	r.add("magnitude_type", magnitude.Type)
	r.add("event_type", e.Type)
	r.add("description", strings.Join(e.Descriptions, "; "))
	return r, nil
}

// preferred returns the estimate with an identifier, or else the first.
func (q quakeML) preferred(what string, estimates []quakeEstimate, id string) quakeEstimate {
	if len(estimates) == 0 {
		return quakeEstimate{}
	}
	id = strings.TrimSpace(id)
	for _, e := range estimates {
		if id != "" && strings.TrimSpace(e.ID) == id {
			return e
		}
	}
	if id != "" || len(estimates) > 1 {
		q.note(fmt.Sprintf("some events do not mark any %[1]s that they hold as preferred, so their first was read; download the catalogue with the preferred %[1]s alone", what))
	}
	return estimates[0]
}
