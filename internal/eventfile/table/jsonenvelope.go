package table

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// An envelope is what a service's reply says of its records, before or after them.
type envelope struct {
	crs     json.RawMessage
	kind    string            // the top-level type
	partial bool              // ArcGIS says that it left records out
	totals  map[string]string // by dotted path
}

// totalKeys are where WFS, OGC API, CKAN and Opendatasoft count the records that match.
var totalKeys = []string{"numberMatched", "totalFeatures", "result.total", "total_count", "nhits"}

// see takes in a member that is neither an object nor an array.
func (e *envelope) see(path []string, value json.Token) {
	if len(path) == 1 && path[0] == "type" {
		e.kind, _ = value.(string)
	}
	if value == true && path[len(path)-1] == "exceededTransferLimit" {
		e.partial = true
	}
	if key := strings.Join(path, "."); slices.Contains(totalKeys, key) {
		e.totals[key] = fmt.Sprint(value)
	}
}

// warn notes any sign that the reply holds only some of the records.
func (e *envelope) warn(records int64, n *notes) {
	if e.partial {
		n.note("the file says exceededTransferLimit: the server sent only some of the records; download the rest, or use the portal's export")
	}
	for _, key := range totalKeys {
		if total, err := strconv.ParseInt(e.totals[key], 10, 64); err == nil && total > records {
			n.note(fmt.Sprintf("the file holds %d of the %d records that its %s counts: the server sent only some; unless other files of this input hold the rest, download them, or use the portal's export", records, total, key))
			return
		}
	}
}

// finish reads what follows the last record, and returns io.EOF if all is well.
func (d *decoder) finish(ctx context.Context, inArray bool) error {
	if inArray {
		if _, err := d.token(); err != nil {
			return err
		}
	}
	for depth := len(d.path) - 1; depth >= 0; depth-- {
		if err := new(wrapper).walk(ctx, d, slices.Clone(d.path[:depth])); err != nil {
			return err
		}
	}
	if _, err := d.Token(); err == nil {
		return errors.New("more JSON follows the records; put each document in a file of its own")
	} else if !errors.Is(err, io.EOF) {
		return d.explain(err)
	}
	return io.EOF
}
