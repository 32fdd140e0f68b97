package crs

import (
	"bufio"
	"bytes"
	"compress/gzip"
	_ "embed"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// packed has a line for each code, with tabs between these cells:
//
//	G, code, name, area, shift, the datum's names, the ellipsoid's name, its shape
//	P, code, name, area, shift, method, unit, axes, parameters
//	A, code, the code of its horizontal part
//
// A projected system (P) is on the datum of the geographic one (G) above it. Of equal
// systems, the first stands for all.
//
//go:embed systems.tsv.gz
var packed []byte

type catalogue struct {
	byCode    map[string]*System
	byDatum   map[string]*System // geographic systems, by datumKey; nil where a name has two meanings
	projected map[*datum][]*System
}

var table = sync.OnceValue(func() *catalogue {
	c := &catalogue{map[string]*System{}, map[string]*System{}, map[*datum][]*System{}}
	text, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		panic(err) // it is part of the program
	}
	var base *System
	for lines := bufio.NewScanner(text); lines.Scan(); {
		cells := strings.Split(lines.Text(), "\t")
		if cells[0] == "A" {
			c.byCode[cells[1]] = c.byCode[cells[2]]
			continue
		}
		const second = degree / 3600
		h := numbers(cells[4])
		s := &System{code: cells[1], name: cells[2], area: box(numbers(cells[3]))}
		s.shift = helmert{h[0], vector(h[1:4]), vector{h[4] * second, h[5] * second, h[6] * second}, h[7] / 1e6}
		if cells[0] == "G" {
			base = c.addGeographic(s, cells[5:])
		} else {
			c.addProjected(s, base.datum, cells[5:])
		}
	}
	for _, code := range []string{"EPSG:3785", "EPSG:900913", "ESRI:102100", "ESRI:102113"} {
		c.byCode[code] = c.byCode[WebMercator]
	}
	return c
})

func (c *catalogue) addGeographic(s *System, cells []string) *System {
	names, shape := strings.Split(cells[0], "|"), numbers(cells[2])
	s.datum = &datum{s.code, s.name, names[0], newEllipsoid(cells[1], shape[0], shape[1])}
	if s.code == LonLat.code {
		s = LonLat
	}
	c.byCode[s.code] = s
	for i, name := range append(names, s.name) {
		key := datumKey(name)
		switch other, taken := c.byDatum[key]; {
		case !taken || i == 0:
			c.byDatum[key] = s
		case other != nil && other != s && key != datumKey(other.datum.name):
			c.byDatum[key] = nil
		}
	}
	return s
}

func (c *catalogue) addProjected(s *System, on *datum, cells []string) {
	m := methods[slices.IndexFunc(methods, func(m *method) bool { return strconv.Itoa(m.code) == cells[0] })]
	s.datum, s.method, s.unit, s.northFirst, s.parameters = on, m, units[cells[1]], cells[2] == "ne", parameters(numbers(cells[3]))
	c.byCode[s.code], c.projected[on] = s, append(c.projected[on], s)
}

func datumKey(name string) string {
	return strings.TrimSuffix(plain(strings.TrimPrefix(name, "D_")), "ensemble")
}

func numbers(text string) (values []float64) {
	for word := range strings.FieldsSeq(text) {
		v, _ := strconv.ParseFloat(word, 64) // the table is generated
		values = append(values, v)
	}
	return values
}

// settle returns the system that stands for all those equal to s, ready for use.
func (c *catalogue) settle(s System) *System {
	m, p := s.method.standard(s.datum.ellipsoid, s.parameters)
	for _, listed := range c.projected[s.datum] {
		if lm, lp := listed.method.standard(s.datum.ellipsoid, listed.parameters); lm == m && listed.unit == s.unit && lp.near(p) {
			s = *listed
			break
		}
	}
	s.projection = s.method.build(s.datum.ellipsoid, s.parameters)
	return &s
}
