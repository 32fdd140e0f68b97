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
	stream   stream
	envelope *envelope              // nil where there can be none
	record   func() (string, error) // valid JSON, a rowFault, or "" for a blank line
	number   int64
	bytes    int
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
	g := &gridReader{options: op.Options, head: head, keyed: true}
	var names []string
	open := func() (*jsonRows, error) { return jsonLines(src) }
	if !isJSONLines(head) {
		w, err := op.findRecords(ctx, src, head[0] == '[')
		if err != nil {
			return nil, err
		}
		names = w.names
		open = func() (*jsonRows, error) { return jsonValues(ctx, src, w.target, head[0] == '[', &g.notes) }
	}
	return g, op.startRecords(ctx, g, names, open)
}

// startRecords learns the columns in one pass over JSON records, and starts g on
// another. Names are those of the cells of records that are arrays.
func (op *opening) startRecords(ctx context.Context, g *gridReader, names []string, open func() (*jsonRows, error)) error {
	r, err := open()
	if err != nil {
		return err
	}
	f := &flattener{index: map[string]int{}, learning: true, names: names, shapes: op.Shapes, projected: op.Shapes}
	r.flattener = f
	if err := learnKeys(ctx, r, op.wanted); err != nil {
		return err
	}
	if err := r.declareSystem(ctx); err != nil {
		return err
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
	return g.start()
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
	case op.Shapes && d.envelope.kind == "Topology":
		return nil, errors.New("the file is TopoJSON; export it as GeoJSON")
	case d.More() || len(w.arrays)+len(w.empty) == 0 || op.Shapes && w.isOneShape(d.envelope.kind):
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
	var records int64
	var end error
	return &jsonRows{stream: d.stream, envelope: &d.envelope, record: func() (string, error) {
		if end == nil && d.More() {
			records++
			return d.value()
		}
		if end == nil {
			end = d.finish(ctx, inside)
			d.envelope.warn(records, n)
		}
		return "", end
	}}, nil
}
