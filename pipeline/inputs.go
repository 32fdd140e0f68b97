package pipeline

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/store"
)

// Copy writes the bytes of an input to w.
func (e *Env) Copy(ctx context.Context, w io.Writer, input string) error {
	l := e.inst.link(input)
	if l == nil {
		return fmt.Errorf("input %s is not connected", input)
	}
	if l.input.Gather {
		if n := len(e.Parts(input)); n > 1 {
			return fmt.Errorf("input %s gathers %d instances, so it cannot be read as one", input, n)
		}
	}
	return e.copy(ctx, w, *l)
}

// copy checks the digest, or an edit of the run folder could poison the cache.
func (e *Env) copy(ctx context.Context, w io.Writer, l link) error {
	if e.run.onWorker {
		return e.run.Cache.CopyBlob(ctx, w, e.run.digest(l))
	}
	path := e.inputPath(l)
	digest, err := store.CopyFile(ctx, w, path)
	if err == nil && digest != e.run.digest(l) {
		return fmt.Errorf("%s was changed during the run; run again, and leave the run folder alone until the end", path)
	}
	return err
}

// Table reads an input that is a table, if there is memory for it; see [Env.Need].
func (e *Env) Table(ctx context.Context, input string) (arrow.Record, error) {
	size := e.Size("in." + input)
	if err := e.Need(Need{Key: "in." + input, For: "input " + input, Memory: size.File + size.Reading}); err != nil {
		return nil, err
	}
	data := bytes.NewBuffer(make([]byte, 0, int(size.File)+bytes.MinRead))
	if err := e.Copy(ctx, data, input); err != nil {
		return nil, err
	}
	table, err := artifact.ReadTable(ctx, bytes.NewReader(data.Bytes()))
	if err != nil {
		return nil, KeyErrorf("in."+input, "input %s: %w", input, err)
	}
	return table, nil
}

// Summary reads an input that is a summary, or any JSON object.
func (e *Env) Summary(ctx context.Context, input string) (artifact.Summary, error) {
	var data bytes.Buffer
	if err := e.Copy(ctx, &data, input); err != nil {
		return nil, err
	}
	return decodeSummary(*e.inst.link(input), data.Bytes())
}

func decodeSummary(l link, data []byte) (artifact.Summary, error) {
	summary, err := artifact.DecodeSummary(data)
	if err != nil {
		return nil, KeyErrorf("in."+l.input.Name, "%s.%s cannot be read: %w; it must be one JSON object, with null in place of NaN", l.from.id, l.output.Name, err)
	}
	return summary, nil
}

// A Gathered is the summary of one instance of a sweep.
type Gathered struct {
	Axes    map[string]string // its values, as they are written in its ID; an include may leave axes out
	Summary artifact.Summary

	// Included holds the values that an include gave it, and that are on no axis.
	Included map[string]string

	// Error is as in [Part]. With one, there is no Summary.
	Error string
}

// Gathered reads the summaries that a gathering input receives. They are in the
// order of the axes' values, with the axes taken by name and the last fastest.
// Not every combination need be there.
func (e *Env) Gathered(ctx context.Context, input string) ([]Gathered, error) {
	var all []Gathered
	for _, l := range e.inst.links {
		if l.input.Name != input {
			continue
		}
		axes, included := l.from.texts()
		if cause := e.run.missing[l.from]; cause != "" {
			all = append(all, Gathered{Axes: axes, Included: included, Error: cause})
			continue
		}
		var data bytes.Buffer
		if err := e.copy(ctx, &data, l); err != nil {
			return nil, err
		}
		summary, err := decodeSummary(l, data.Bytes())
		if err != nil {
			return nil, err
		}
		all = append(all, Gathered{Axes: axes, Summary: summary, Included: included})
	}
	return all, nil
}
