package table

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
)

// A dBase is the header of a shapefile's table of attributes.
type dBase struct {
	src                    source
	count                  int64
	headerSize, recordSize int
	columns                []dBaseColumn
	encoding               encoding.Encoding // nil for UTF-8, or else Windows-1252
}

type dBaseColumn struct {
	name     string
	kind     byte
	from, to int // in a record
}

func readDBase(src source, stated, cpg string, n *notes) (*dBase, error) {
	const entry = 32 // the size of the header's start, and of each column in it
	head, err := src.head(1 << 16)
	if err != nil {
		return nil, sidecarError(".dbf", err)
	}
	b := []byte(head)
	if len(b) < entry || int(le.Uint16(b[8:])) > len(b) {
		return nil, badShapefile("the .dbf has no whole header")
	}
	d := &dBase{src: src, count: int64(le.Uint32(b[4:])), headerSize: int(le.Uint16(b[8:])), recordSize: int(le.Uint16(b[10:]))}
	d.encoding, err = dBaseEncoding(stated, cpg, b[29])
	if err != nil {
		return nil, err
	}
	end := 1 // after the mark of deletion
	for at := entry; at+entry <= d.headerSize && b[at] != '\r'; at += entry {
		name, _, _ := strings.Cut(head[at:at+11], "\x00")
		c := dBaseColumn{western(d.text(name)), b[at+11], end, end + int(b[at+16])}
		end = c.to
		if strings.IndexByte("CNFDL", c.kind) < 0 {
			n.note(fmt.Sprintf("column %q was left out, since shapefiles have no dBASE type %q; to use it, export it as text or a number", c.name, c.kind))
			continue
		}
		d.columns = append(d.columns, c)
	}
	if end > d.recordSize || d.headerSize < entry {
		return nil, badShapefile("the columns of the .dbf do not fit its rows")
	}
	return d, nil
}

// appendCells adds a record's values, with dates in ISO 8601.
func (d *dBase) appendCells(cells []string, record []byte) []string {
	all := string(record)
	for _, c := range d.columns {
		text := strings.Trim(all[c.from:c.to], " \x00")
		switch {
		case text == "":
		case c.kind == 'C':
			text = d.text(text)
		case text[0] == '*', text == "?", c.kind == 'D' && strings.Trim(text, "0") == "":
			text = "" // the ways to write a null
		case c.kind == 'L':
			text = strconv.FormatBool(strings.ContainsAny(text, "TtYy"))
		case c.kind == 'D' && len(text) == 8 && strings.Trim(text, "0123456789") == "":
			text = text[:4] + "-" + text[4:6] + "-" + text[6:]
		case c.kind != 'D' && strings.Contains(text, "."): // padded with digits, as in 2.600000000000000
			if v, err := strconv.ParseFloat(text, 64); err == nil && v > -1<<53 && v < 1<<53 {
				text = strconv.FormatFloat(v, 'f', -1, 64)
			}
		}
		cells = append(cells, text)
	}
	return cells
}

// text decodes a name or a cell.
func (d *dBase) text(raw string) string {
	if d.encoding != nil && strings.ContainsFunc(raw, func(r rune) bool { return r >= utf8.RuneSelf }) {
		raw, _ = d.encoding.NewDecoder().String(raw) // a byte without a meaning becomes U+FFFD
	}
	return raw
}

// languageDrivers gives the code pages for which a byte of the header stands. Those
// for Windows-1252 are left out, since programs write them whatever the text is.
var languageDrivers = map[string]string{
	"437": "\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b", "850": "\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
	"852": "\x1f\x22\x23\x40\x64\x87", "860": "\x24", "863": "\x1c\x6c", "865": "\x08\x17\x66", "866": "\x26\x65",
	"737": "\x6a\x86", "857": "\x6b\x88", "861": "\x67", "874": "\x50\x7c",
	"932": "\x13\x7b", "936": "\x4d\x7a", "949": "\x4e\x79", "950": "\x4f\x78",
	"1250": "\xc8", "1251": "\xc9", "1253": "\xcb", "1254": "\xca", "1255": "\x7d", "1256": "\x7e", "1257": "\xcc",
}

var codePages = map[string]string{"874": "windows-874", "932": "shift_jis", "sjis": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5", "65001": "utf-8"}

// dBaseEncoding goes by the option, or else the .cpg file, or else the language driver.
func dBaseEncoding(stated, cpg string, driver byte) (encoding.Encoding, error) {
	if stated != "" {
		return namedEncoding(stated)
	}
	name := strings.ToLower(strings.Trim(cpg, byteOrderMark+" \t\r\n\x00"))
	for page, drivers := range languageDrivers {
		if name == "" && strings.IndexByte(drivers, driver) >= 0 {
			name = page
		}
	}
	page := name
	for _, prefix := range []string{"ansi", "oem", "cp", "iso"} {
		page = strings.TrimLeft(strings.TrimPrefix(page, prefix), " -_")
	}
	if part, ok := strings.CutPrefix(page, "8859"); ok {
		page = "iso-8859-" + strings.TrimLeft(part, "-_")
	}
	for _, spelling := range []string{cmp.Or(codePages[page], page, "utf-8"), "cp" + page, name} {
		if e, err := namedEncoding(spelling); err == nil {
			return e, nil
		}
	}
	return nil, optionErrorf("encoding", "the shapefile states the code page %.40q, which is not known; set encoding to a name such as utf-8 or windows-1250", name)
}
