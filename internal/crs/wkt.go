package crs

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A node is KEYWORD[...] in well-known text. Its methods take nil for an absent one.
type node struct {
	keyword  string
	words    []string
	children []*node
}

const maxDepth = 16

var errWKT = errors.New("its brackets or quotes do not match")

// readNode reads the inside of a node, and returns the text after its closing bracket.
func readNode(keyword, text string, depth int) (n *node, rest string, err error) {
	n = &node{keyword: strings.ToUpper(strings.TrimSpace(keyword))}
	for {
		end := strings.IndexAny(text, `[]()",`)
		if end < 0 || depth > maxDepth {
			return nil, "", errWKT
		}
		word, mark := strings.TrimSpace(text[:end]), text[end]
		text = text[end+1:]
		switch mark {
		case '"': // a doubled quote gives two words, in free text only
			word, text, _ = strings.Cut(text, `"`)
			n.words = append(n.words, word)
		case '[', '(':
			var child *node
			child, text, err = readNode(word, text, depth+1)
			if err != nil {
				return nil, "", err
			}
			n.children = append(n.children, child)
		default:
			if word != "" {
				n.words = append(n.words, word)
			}
			if mark != ',' {
				return n, text, nil
			}
		}
	}
}

func (n *node) all(keywords ...string) (found []*node) {
	if n == nil {
		return nil
	}
	for _, child := range n.children {
		if slices.Contains(keywords, child.keyword) {
			found = append(found, child)
		}
	}
	return found
}

func (n *node) child(keywords ...string) *node { return cmp.Or(n.all(keywords...)...) }

func (n *node) word(i int) string {
	if n == nil || i >= len(n.words) {
		return ""
	}
	return n.words[i]
}

// number returns the word after the name, which is 0 for an absent node and NaN if it is no number.
func (n *node) number() float64 {
	v, err := strconv.ParseFloat(n.word(1), 64)
	if err != nil && n != nil {
		return math.NaN()
	}
	return v
}

// unit returns the size of a node's unit, or else of its first axis's.
func (n *node) unit() float64 {
	keywords := []string{"UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"}
	return cmp.Or(n.child(keywords...), n.child("AXIS").child(keywords...)).number()
}

func (n *node) code() string {
	id := n.child("ID", "AUTHORITY")
	return Code(id.word(0) + ":" + id.word(1))
}

// readWKT reads WKT 1, in OGC's or Esri's words, and WKT 2.
func readWKT(text string) (d definition, err error) {
	open := strings.IndexAny(text, "[(")
	n, _, err := readNode(text[:open], text[open+1:], 0) // Esri puts a vertical system after it
	if err != nil {
		return d, err
	}
	for slices.Contains([]string{"COMPD_CS", "COMPOUNDCRS", "BOUNDCRS", "SOURCECRS"}, n.keyword) && len(n.children) > 0 {
		n = n.children[0]
	}
	base := n
	switch n.keyword {
	case "PROJCS", "PROJCRS", "PROJECTEDCRS":
		d.projected, base = true, n.child("GEOGCS", "BASEGEOGCRS", "BASEGEODCRS")
	case "GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS":
		if n.child("DERIVINGCONVERSION") != nil || strings.EqualFold(n.child("CS").word(0), "Cartesian") {
			return d, errors.New("it is rotated or geocentric")
		}
	default:
		return d, fmt.Errorf("%.20s is neither a geographic nor a projected system", n.keyword)
	}
	datum := base.child("DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE")
	shape, conversion := datum.child("SPHEROID", "ELLIPSOID"), cmp.Or(n.child("CONVERSION"), n)
	d.name, d.code, d.datum, d.baseCode = n.word(0), n.code(), datum.word(0), base.code()
	d.a, d.meridian, d.angle = shape.number()*cmp.Or(shape.unit(), 1), base.child("PRIMEM", "PRIMEMERIDIAN").number(), base.unit()
	d.method, d.metres = conversion.child("PROJECTION", "METHOD").word(0), n.unit()
	if proj := n.child("EXTENSION").word(1); strings.Contains(proj, "+proj=merc +a=6378137 +b=6378137") {
		d.method = webMercator.name
	}
	for _, p := range conversion.all("PARAMETER") {
		d.values = append(d.values, value{p.word(0), p.number(), p.unit()})
	}
	for _, axis := range n.all("AXIS") {
		d.directions = append(d.directions, strings.ToLower(axis.word(1)))
	}
	return d, nil
}
