package regionfile

import (
	"errors"
	"regexp"
	"strconv"
	"strings"

	"knoxflow/internal/eventfile/table"
	"knoxflow/pointproc/region"
)

var (
	wktSRID = regexp.MustCompile(`^SRID=(\d{1,9});`)
	wktTag  = regexp.MustCompile(`^([A-Z]+?)\s*(?:ZM|Z|M)?\s*(EMPTY$|\(|$)`)

	errTagOnly = errors.New("its shape is stored as GeoArrow or a multipatch; write it as plain polygons, in GeoParquet with the encoding WKB")
)

func (s *shape) addWKT(text string) error {
	text = strings.ToUpper(text)
	if m := wktSRID.FindStringSubmatch(text); m != nil {
		s.srid, _ = strconv.Atoi(m[1]) // a few digits
		text = text[len(m[0]):]
	}
	return s.addTagged(strings.TrimSpace(text), 0)
}

func (s *shape) addTagged(text string, depth int) error {
	m := wktTag.FindStringSubmatch(text)
	if m == nil || depth > maxNesting {
		return errNoShape
	}
	tag, body := m[1], text[len(m[0])-len(m[2]):]
	switch {
	case body == "EMPTY":
		return nil
	case tag != "POLYGON" && tag != "MULTIPOLYGON" && tag != "GEOMETRYCOLLECTION":
		return s.addOther(tag)
	case body == "":
		return errTagOnly
	case tag == "POLYGON":
		return s.addPolygonText(body)
	case tag == "MULTIPOLYGON":
		return eachItem(body, s.addPolygonText)
	}
	return eachItem(body, func(member string) error { return s.addTagged(member, depth+1) })
}

func (s *shape) addPolygonText(body string) error {
	var part region.Part
	err := eachItem(body, func(points string) error {
		var ring region.Ring
		err := eachItem(points, func(point string) error {
			numbers := strings.Fields(point)
			if len(numbers) < 2 || len(numbers) > 4 {
				return errNoShape
			}
			x, errX := table.ParseNumber(numbers[0])
			y, errY := table.ParseNumber(numbers[1])
			if errX != nil || errY != nil {
				return errNoShape
			}
			ring = append(ring, region.Point{x, y})
			return nil
		})
		part = append(part, ring)
		return err
	})
	s.addPart(part)
	return err
}

// eachItem visits the items of a list in parentheses.
func eachItem(list string, visit func(string) error) error {
	if !strings.HasPrefix(list, "(") {
		return errNoShape
	}
	for i, start, depth := 0, 1, 0; i < len(list); i++ {
		c := list[i]
		if depth == 1 && (c == ',' || c == ')') {
			if err := visit(strings.TrimSpace(list[start:i])); err != nil {
				return err
			}
			start = i + 1
		}
		switch {
		case c == '(':
			depth++
		case c == ')' && depth > 1:
			depth--
		case c == ')' && i == len(list)-1:
			return nil
		case c == ')':
			return errNoShape
		}
	}
	return errNoShape
}
