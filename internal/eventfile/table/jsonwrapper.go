package table

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A decoder is a json.Decoder that refuses a value longer than maxRowBytes.
type decoder struct {
	*json.Decoder
	stream stream
	read   int64
	raw    json.RawMessage

	path     []string // of the array at which a walk stopped
	envelope envelope
}

func newDecoder(src source) (*decoder, error) {
	s, err := src.open()
	d := &decoder{stream: s, envelope: envelope{totals: map[string]string{}}}
	d.Decoder = json.NewDecoder(d)
	d.UseNumber()
	return d, err
}

func (d *decoder) Read(p []byte) (int, error) {
	if d.read-d.InputOffset() > maxRowBytes {
		return 0, fmt.Errorf("a value is longer than the limit of %d MiB", maxRowBytes>>20)
	}
	n, err := d.stream.Read(p[:min(len(p), 1<<20)])
	d.read += int64(n)
	return n, err
}

// value returns the next value as written.
func (d *decoder) value() (string, error) {
	if err := d.Decode(&d.raw); err != nil {
		return "", d.explain(err)
	}
	return string(d.raw), nil
}

func (d *decoder) token() (json.Token, error) {
	t, err := d.Token()
	if err != nil {
		return nil, d.explain(err)
	}
	return t, nil
}

func (d *decoder) explain(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the JSON ends too early; is the file cut short?")
	}
	if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("not valid JSON after byte %d (%w); JSON has no comments, trailing commas or Infinity", d.InputOffset(), err)
	}
	return err
}

// A wrapper is what an object around the records says.
type wrapper struct {
	arrays []string // the dotted paths of the arrays that may hold records
	empty  []string // and of those that hold nothing
	names  []string // of the columns, where records are arrays
	target string   // the path at which walk stops
}

// errArrived stops a walk just inside the array of records.
var errArrived = errors.New("arrived at the records")

// describing are the keys under which services describe their records.
var describing = []string{"fields", "columns", "links", "_links", "errors", "warnings", "meta", "metadata", "schema"}

// walk reads the rest of an object whose opening brace has been read.
func (w *wrapper) walk(ctx context.Context, d *decoder, path []string) error {
	if len(path) > maxNesting {
		return fmt.Errorf("objects are nested deeper than the limit of %d", maxNesting)
	}
	for d.More() {
		t, err := d.token()
		if err != nil {
			return err
		}
		key, _ := t.(string)
		if (key == "crs" || key == "spatialReference") && (len(path) == 0 || path[len(path)-1] == "featureSet") {
			crs, err := d.value()
			if err != nil {
				return err
			}
			if crs != "null" {
				d.envelope.crs = json.RawMessage(crs)
			}
			continue
		}
		t, err = d.token()
		switch {
		case err != nil:
		case t == json.Delim('{'):
			err = w.walk(ctx, d, append(path, key))
		case t == json.Delim('['):
			err = w.array(ctx, d, append(path, key))
		default:
			d.envelope.see(append(path, key), t)
		}
		err = cmp.Or(err, ctx.Err())
		if err != nil {
			return err
		}
	}
	_, err := d.token()
	return err
}

func (w *wrapper) array(ctx context.Context, d *decoder, path []string) error {
	name := strings.Join(path, ".")
	if name == w.target && name != "" {
		d.path = slices.Clone(path)
		return errArrived
	}
	data := !slices.ContainsFunc(path, func(key string) bool { return slices.Contains(describing, key) })
	if data && !d.More() {
		w.empty = append(w.empty, name)
	}
	for n := 0; d.More(); n++ {
		value, err := d.value()
		err = cmp.Or(err, ctx.Err())
		if err != nil {
			return err
		}
		switch {
		case n == 0 && data && (value[0] == '{' || value[0] == '[' && path[len(path)-1] != "coordinates"):
			w.arrays = append(w.arrays, name)
		case name != "columns" && name != "meta.view.columns" || n > maxColumns: // of pandas and Socrata
		case value[0] == '{':
			w.names = append(w.names, scalarText(memberOf(value, "name")))
		default:
			w.names = append(w.names, scalarText(value))
		}
	}
	_, err := d.token()
	return err
}
