package table

import (
	"bufio"
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// An xmlFormat turns the elements of one kind of document into JSON records,
// whose columns are then found as those of any JSON are.
type xmlFormat interface {
	// visit is shown each element that is not within one that it has decoded. It
	// returns a record, or nil.
	visit(d *xmlDecoder, start xml.StartElement) (*record, error)
	// lacking is the error for a document without records.
	lacking() error
}

// xmlFormats start a pass over a document, by the name of its root.
var xmlFormats = map[string]func(*gridReader) xmlFormat{
	"quakeml": func(g *gridReader) xmlFormat { return quakeML{&g.notes} },
	"kml":     func(g *gridReader) xmlFormat { return &kml{notes: &g.notes, shapes: g.options.Shapes} },
}

// xmlRoot returns the name of a text's first element, or "".
func xmlRoot(head string) string {
	if !strings.HasPrefix(head, "<") {
		return ""
	}
	d := xml.NewDecoder(strings.NewReader(head))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		t, err := d.RawToken()
		if err != nil {
			return ""
		}
		if start, ok := t.(xml.StartElement); ok {
			return strings.ToLower(start.Name.Local)
		}
	}
}

// An xmlDecoder is an xml.Decoder that bounds the size of a record.
type xmlDecoder struct {
	*xml.Decoder
	stream  stream
	left    int      // bytes that the current record or token may still take
	parents []string // of the current element
}

func (d *xmlDecoder) Read(p []byte) (int, error) {
	if d.left < 0 {
		return 0, fmt.Errorf("an element is longer than the limit of %d MiB", maxRowBytes>>20)
	}
	n, err := d.stream.Read(p)
	d.left -= n
	return n, err
}

// decode reads the element that visit was shown.
func (d *xmlDecoder) decode(v any, start xml.StartElement) error {
	d.parents = d.parents[:len(d.parents)-1]
	return d.DecodeElement(v, &start)
}

// within reports whether the element that visit was shown is a child of such a parent.
func (d *xmlDecoder) within(parent string) bool {
	return len(d.parents) > 1 && d.parents[len(d.parents)-2] == parent
}

func (d *xmlDecoder) next(ctx context.Context, format xmlFormat) (*record, error) {
	for ctx.Err() == nil {
		d.left = maxRowBytes
		t, err := d.Token()
		if err != nil {
			return nil, err
		}
		switch t := t.(type) {
		case xml.EndElement:
			d.parents = d.parents[:len(d.parents)-1]
		case xml.StartElement:
			d.parents = append(d.parents, t.Name.Local)
			if len(d.parents) > maxNesting {
				return nil, fmt.Errorf("elements are nested deeper than the limit of %d", maxNesting)
			}
			if r, err := format.visit(d, t); r != nil || err != nil {
				return r, err
			}
		}
	}
	return nil, ctx.Err()
}

// openXML reads a document. Decoded says that it is UTF-8 by now, whatever it declares.
func (op *opening) openXML(ctx context.Context, src source, start func(*gridReader) xmlFormat, decoded bool) (Reader, error) {
	g := &gridReader{options: op.Options, keyed: true}
	return g, op.startRecords(ctx, g, nil, func() (*jsonRows, error) {
		s, err := src.open()
		if err != nil {
			return nil, err
		}
		d, format, found := &xmlDecoder{stream: s}, start(g), false
		d.Decoder = xml.NewDecoder(bufio.NewReader(d))
		d.Entity = xml.HTMLEntity
		d.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
			if decoded || strings.HasPrefix(strings.ToLower(name), "utf") {
				return r, nil
			}
			e, err := namedEncoding(name)
			if e == nil {
				return r, err
			}
			return e.NewDecoder().Reader(r), nil
		}
		return &jsonRows{stream: s, record: func() (string, error) {
			r, err := d.next(ctx, format)
			if _, ok := errors.AsType[*xml.SyntaxError](err); ok {
				return "", fmt.Errorf("%w; is the file damaged or cut short?", err)
			}
			if errors.Is(err, io.EOF) && !found {
				return "", format.lacking()
			}
			if err != nil {
				return "", err
			}
			found = true
			return "{" + strings.Join(r.members, ",") + "}", nil
		}}, nil
	})
}

// A record is a JSON object in the making.
type record struct{ members []string }

func (r *record) addJSON(key string, value any) {
	k, _ := json.Marshal(key) // strings, and lists and maps of them, cannot fail
	v, _ := json.Marshal(value)
	r.members = append(r.members, string(k)+":"+string(v))
}

func (r *record) add(key, text string) { r.addJSON(key, strings.TrimSpace(text)) }
