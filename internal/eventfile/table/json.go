package table

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// keyBytes is how much JSON is searched for keys that nobody asked for.
const keyBytes = 8 << 20

// jsonStart tells JSON from a header such as [id],[date] or a title in brackets.
var jsonStart = regexp.MustCompile(`^((//|\x60{3})[^\n]*\n\s*[{\[]|\x1e?\{\s*(["}'/]|$)|\[\s*([{\[\]/]|$))`)

func isJSON(text string) bool { return jsonStart.MatchString(text) }

// jsonRows is the rowSource of JSON.
type jsonRows struct {
	*flattener
	stream stream
	record func() (string, error) // valid JSON, a rowFault, or "" for a blank line
	number int64
	bytes  int
}

func (r *jsonRows) done() float64 { return r.stream.done() }

func (r *jsonRows) next() (cells []string, number int64, err error) {
	record := ""
	for record == "" && err == nil {
		r.number++
		record, err = r.record()
	}
	r.bytes += len(record) + 1
	if err == nil {
		cells, err = r.flatten(record)
	}
	if err != nil && !errors.Is(err, io.EOF) && !isRowFault(err) {
		err = fmt.Errorf("row %d: %w", r.number, err)
	}
	return cells, r.number, err
}

func (op *opening) openJSON(ctx context.Context, src source, head string) (Reader, error) {
	if head[0] == '/' || head[0] == '`' {
		return nil, errors.New("the JSON starts with a comment or a code fence; remove it")
	}
	src = withoutNaN(src)
	g := &gridReader{options: op.Options, keyed: true}
	f := &flattener{index: map[string]int{}, learning: true, crs: lonLat}
	open := func() (*jsonRows, error) { return jsonLines(src) }
	if !isJSONLines(head) {
		w, err := op.findRecords(ctx, src, head[0] == '[')
		if err != nil {
			return nil, err
		}
		f.names = w.names
		if w.crs != nil && string(w.crs) != "null" {
			f.crs, f.unit = readCRS(w.crs, 0)
		}
		open = func() (*jsonRows, error) { return jsonValues(ctx, src, w.target, head[0] == '[', &g.notes) }
	}
	r, err := open()
	if err != nil {
		return nil, err
	}
	r.flattener = f
	if err := learnKeys(ctx, r, op.wanted); err != nil {
		return nil, err
	}
	g.fields = f.fields
	g.open = func() (rowSource, error) {
		r, err := open()
		if err == nil {
			own := *f
			own.cells, own.name, r.flattener = slices.Clone(f.cells), nil, &own
		}
		return r, err
	}
	return g, g.start()
}

func isJSONLines(head string) bool {
	first, rest, _ := strings.Cut(head, "\n")
	return head[0] == '\x1e' || head[0] == '{' && strings.TrimSpace(rest) != "" && strings.HasSuffix(strings.TrimSpace(first), "}") &&
		strings.Count(first, "{") == strings.Count(first, "}") && !strings.Contains(first, `"features"`)
}

func learnKeys(ctx context.Context, r *jsonRows, wanted []string) error {
	var fault error
	for known := 0; r.bytes < keyBytes || len(wanted) > 0; {
		_, number, err := r.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if isRowFault(err) {
			fault, err = cmp.Or(fault, fmt.Errorf("row %d: %w", number, err)), nil
		}
		err = cmp.Or(err, ctx.Err())
		if err != nil {
			return err
		}
		for ; known < len(r.fields); known++ {
			wanted = slices.DeleteFunc(slices.Clone(wanted), func(name string) bool { return strings.EqualFold(name, r.fields[known].Name) })
		}
	}
	r.finish()
	if len(r.fields) == 0 {
		return cmp.Or(fault, errors.New("the JSON holds no records"))
	}
	if _, byColumn := r.index[strings.TrimSuffix(r.fields[0].Name, "0")+"1"]; byColumn && r.number <= 2 && strings.HasSuffix(r.fields[0].Name, ".0") {
		return errors.New(`the JSON is laid out by column; write it as records, in pandas with orient="records"`)
	}
	return nil
}

// findRecords returns a wrapper whose target is the array of records in the
// top-level object, or "" if the top-level values are the records or their array.
func (op *opening) findRecords(ctx context.Context, src source, isArray bool) (*wrapper, error) {
	if isArray {
		return &wrapper{}, nil
	}
	d, err := newDecoder(src)
	if err == nil {
		_, err = d.token()
	}
	if err != nil {
		return nil, err
	}
	w := &wrapper{target: cmp.Or(op.Sheet, "features")}
	switch err := w.walk(ctx, d, nil); {
	case errors.Is(err, errArrived):
		op.Sheet = ""
		return w, nil
	case err != nil:
		return nil, err
	case d.More() || len(w.arrays)+len(w.empty) == 0:
		return &wrapper{}, nil
	case op.Sheet != "":
		return nil, optionErrorf("sheet", "the JSON has no array %q (its arrays of records are %s)", op.Sheet, quoteAll(w.arrays))
	case len(w.arrays) > 1:
		return nil, optionErrorf("sheet", "the JSON holds %d arrays of records (%s); set sheet to one of them", len(w.arrays), quoteAll(w.arrays))
	}
	w.target = append(w.arrays, w.empty...)[0]
	return w, nil
}

func jsonLines(src source) (*jsonRows, error) {
	s, err := src.open()
	if err != nil {
		return nil, err
	}
	lines := bufio.NewScanner(s)
	lines.Buffer(make([]byte, 64<<10), maxRowBytes)
	return &jsonRows{stream: s, record: func() (string, error) {
		if !lines.Scan() {
			if errors.Is(lines.Err(), bufio.ErrTooLong) {
				return "", fmt.Errorf("longer than the limit of %d MiB", maxRowBytes>>20)
			}
			return "", cmp.Or(lines.Err(), io.EOF)
		}
		line := bytes.Trim(lines.Bytes(), " \t\r\x1e\ufeff")
		if len(line) > 0 && !json.Valid(line) {
			return "", rowFault{fmt.Errorf("not valid JSON (%w); each line must hold one whole object", json.Unmarshal(line, new(json.RawMessage)))}
		}
		return string(line), nil
	}}, nil
}

// jsonValues reads the array at target, the top-level array, or else the
// top-level values.
func jsonValues(ctx context.Context, src source, target string, isArray bool, n *notes) (*jsonRows, error) {
	d, err := newDecoder(src)
	inside := isArray || target != ""
	if err == nil && inside {
		_, err = d.token()
	}
	if err == nil && target != "" {
		err = (&wrapper{target: target}).walk(ctx, d, nil)
		if errors.Is(err, errArrived) {
			err = nil
		}
	}
	if err != nil {
		return nil, err
	}
	if inside {
		d.depth++
	}
	return &jsonRows{stream: d.stream, record: func() (string, error) {
		if d.More() {
			return d.value()
		}
		return "", d.finish(d.depth, n)
	}}, nil
}

// finish reads what follows the last record, which lies within depth brackets,
// and returns io.EOF if all is well.
func (d *decoder) finish(depth int, n *notes) error {
	for last := json.Token(nil); depth > 0; {
		t, err := d.token()
		if err != nil {
			return err
		}
		switch t {
		case json.Delim('{'), json.Delim('['):
			depth++
		case json.Delim('}'), json.Delim(']'):
			depth--
		case true:
			d.partial = d.partial || last == "exceededTransferLimit"
		}
		last = t
	}
	if d.partial {
		n.note("the file says exceededTransferLimit: the server sent only some of the records; download the rest, or use the portal's export")
	}
	if _, err := d.Token(); err == nil {
		return errors.New("more JSON follows the records; put each document in a file of its own")
	} else if !errors.Is(err, io.EOF) {
		return d.explain(err)
	}
	return io.EOF
}
