package compare

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/store"
)

type changes []Change

// encode returns v as compact JSON, and nil for a nil pointer or message.
func encode(v any) json.RawMessage {
	if raw, ok := v.(json.RawMessage); ok && raw == nil || v == (*uint64)(nil) {
		return nil
	}
	var b bytes.Buffer
	e := json.NewEncoder(&b)
	e.SetEscapeHTML(false)
	_ = e.Encode(v) // v was read from JSON
	return bytes.TrimSpace(b.Bytes())
}

func (c *changes) value(kind Kind, name string, was, is any) {
	if a, b := encode(was), encode(is); !bytes.Equal(a, b) {
		*c = append(*c, Change{Kind: kind, Name: name, Old: a, New: b})
	}
}

func (c *changes) values(kind Kind, was, is map[string]json.RawMessage) {
	for _, name := range keys(was, is) {
		c.value(kind, name, was[name], is[name])
	}
}

// A side is one of the runs being compared.
type side struct {
	*pipeline.Manifest
	sweeps map[string][]string // the instances of each stage
}

func newSide(m *pipeline.Manifest) side {
	s := side{m, map[string][]string{}}
	for _, id := range m.Order {
		s.sweeps[m.Stages[id].Stage] = append(s.sweeps[m.Stages[id].Stage], id)
	}
	return s
}

// Origin splits the source of an input into its instance, or its whole stage
// where the input gathers a sweep, and its port.
func Origin(input string) (from, port string) {
	dot := strings.LastIndex(input, ".")
	return input[:max(dot, 0)], input[dot+1:]
}

// contents returns the digests of what an input receives, by coordinates.
func (s side) contents(reader *pipeline.Result, input string) map[string]store.Digest {
	from, port := Origin(reader.In[input])
	if r := s.Stages[from]; r != nil {
		return map[string]store.Digest{"": r.Outputs[port]}
	}
	all := map[string]store.Digest{}
	for _, id := range s.sweeps[from] {
		if r := s.Stages[id]; isWithin(r, reader.Within[input]) {
			all[strings.TrimPrefix(id, from)] = r.Outputs[port]
		}
	}
	return all
}

func isWithin(r *pipeline.Result, fixed map[string]string) bool {
	for axis, value := range fixed {
		if r.Matrix[axis] != value {
			return false
		}
	}
	return true
}

// connection words the source of an input, with the part of a sweep that it gathers.
func connection(r *pipeline.Result, input string) string {
	fixed := r.Within[input]
	if fixed == nil {
		return r.In[input]
	}
	var pins []string
	for _, axis := range slices.Sorted(maps.Keys(fixed)) {
		pins = append(pins, axis+"="+fixed[axis])
	}
	from, port := Origin(r.In[input])
	return from + "[" + strings.Join(pins, ",") + ",*]." + port
}

type pair struct{ was, is side }

func outcome(r *pipeline.Result) string {
	if r.Succeeded() {
		return "succeeded"
	}
	return string(r.Status)
}

// instance compares an instance that both runs have: causes, and then effects.
func (p pair) instance(ctx context.Context, id string) (c changes) {
	a, b := p.was.Stages[id], p.is.Stages[id]
	c.value(Type, "", a.Type, b.Type)
	if a.Type == b.Type {
		c.value(TypeVersion, "", a.TypeVersion, b.TypeVersion)
	}
	c.value(Seed, "", a.Seed, b.Seed)
	c.values(Parameter, a.With, b.With)
	started := a.Key != "" && b.Key != "" // or else its files and inputs are not known
	if started {
		for _, name := range keys(a.Versions, b.Versions) {
			c.value(Tool, name, optional(a.Versions[name]), optional(b.Versions[name]))
		}
		c = append(c, Sources(a.Sources, b.Sources)...)
	}
	for _, port := range keys(a.In, b.In) {
		c.value(Connection, port, optional(connection(a, port)), optional(connection(b, port)))
		if a.In[port] == "" || b.In[port] == "" {
			continue
		}
		if started && !maps.Equal(p.was.contents(a, port), p.is.contents(b, port)) {
			c = append(c, Change{Kind: Input, Name: port, Detail: "other contents, from " + b.In[port]})
		}
	}
	if outcome(a) != outcome(b) {
		detail := b.Error
		if b.Status == pipeline.Skipped {
			detail = strings.Join(b.Reasons, "; ")
		}
		return append(c, Change{Kind: Status, Old: encode(outcome(a)), New: encode(outcome(b)), Detail: detail})
	}
	for _, port := range keys(a.Outputs, b.Outputs) {
		c = append(c, p.output(ctx, id, port)...)
	}
	for _, text := range warningsOnlyIn(a, b) {
		c = append(c, Change{Kind: Warning, Old: encode(text)})
	}
	for _, text := range warningsOnlyIn(b, a) {
		c = append(c, Change{Kind: Warning, New: encode(text)})
	}
	slices.SortStableFunc(c, func(x, y Change) int { return rank[x.Kind] - rank[y.Kind] })
	return c
}

// rank puts the summary before the other outputs, whatever their names.
var rank = map[Kind]int{Summary: 1, Output: 2, Warning: 3}

func optional(text string) json.RawMessage {
	if text == "" {
		return nil
	}
	return encode(text)
}

// warningsOnlyIn passes over the warnings of a damaged cache or a failed attempt,
// which are not about the result.
func warningsOnlyIn(r, other *pipeline.Result) []string {
	return slices.DeleteFunc(slices.Clone(r.Warnings), func(text string) bool {
		return slices.Contains(other.Warnings, text) || strings.HasPrefix(text, "its cached result could not be used") ||
			strings.HasPrefix(text, "attempt ") && strings.Contains(text, " failed, so it was started again: ")
	})
}

// Sources compares two lists of a stage's source files. They are matched by
// name, or else by the parameter that names them, so moving one changes nothing.
func Sources(was, is []pipeline.SourceFile) (found []Change) {
	was, is = slices.Clone(was), slices.Clone(is)
	for _, match := range []func(a, b pipeline.SourceFile) bool{
		func(a, b pipeline.SourceFile) bool { return a.Key == b.Key && a.SHA256 == b.SHA256 },
		func(a, b pipeline.SourceFile) bool { return a.Name == b.Name },
		func(a, b pipeline.SourceFile) bool { return a.Key == b.Key },
	} {
		was = slices.DeleteFunc(was, func(a pipeline.SourceFile) bool {
			i := slices.IndexFunc(is, func(b pipeline.SourceFile) bool { return match(a, b) })
			if i < 0 {
				return false
			}
			if b := is[i]; a.SHA256 != b.SHA256 {
				c := Change{Kind: File, Name: b.Name, Old: encode(a.SHA256), New: encode(b.SHA256)}
				if a.Name != b.Name {
					c.Detail = "in place of " + a.Name
				}
				found = append(found, c)
			}
			is = slices.Delete(is, i, i+1)
			return true
		})
	}
	for _, a := range was {
		found = append(found, Change{Kind: File, Name: a.Name, Old: encode(a.SHA256)})
	}
	for _, b := range is {
		found = append(found, Change{Kind: File, Name: b.Name, New: encode(b.SHA256)})
	}
	return found
}

// output returns at least one change if a port's digests differ.
func (p pair) output(ctx context.Context, id, port string) []Change {
	a, inOld := p.was.Stages[id].Outputs[port]
	b, inNew := p.is.Stages[id].Outputs[port]
	c := Change{Kind: Output, Name: port, Old: encode(a), New: encode(b)}
	switch {
	case a == b:
		return nil
	case !inOld:
		c.Old = nil
		return []Change{c}
	case !inNew:
		c.New = nil
		return []Change{c}
	}
	if slices.Contains(p.was.Stages[id].NotDownloaded, port) || slices.Contains(p.is.Stages[id].NotDownloaded, port) {
		c.Detail = "its digests differ, but a run left it in the remote; name the stage in that run to see how"
		return []Change{c}
	}
	if slices.Contains(p.was.Stages[id].InCache, port) || slices.Contains(p.is.Stages[id].InCache, port) {
		c.Detail = "its digests differ, but a run left it in the cache; repeat that run without --leave-in-cache to see how"
		return []Change{c}
	}
	oldPath, newPath := p.was.Path(id, port), p.is.Path(id, port)
	for path, digest := range map[string]store.Digest{oldPath: a, newPath: b} {
		if Intact(ctx, path, digest) != nil {
			c.Detail = "its digests differ, but a file is missing or altered; see runner verify --quick"
			return []Change{c}
		}
	}
	if found := fields(port, oldPath, newPath); len(found) > 0 {
		return found
	}
	var err error
	c.Detail, err = Files(ctx, oldPath, newPath)
	if err != nil {
		c.Detail = "its digests differ, but it cannot be read: " + err.Error()
	}
	return []Change{c}
}

// Intact returns an error unless the file or folder at path has that digest.
func Intact(ctx context.Context, path string, want store.Digest) error {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return errors.New("it is missing")
	} else if err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return errors.New("it is not a regular file")
	}
	got, err := store.CopyFile(ctx, io.Discard, path)
	if err == nil && got != want {
		return fmt.Errorf("it has changed: its SHA-256 is %.12s, and the manifest has %.12s", got, want)
	}
	return err
}

// fields compares two files that hold a JSON object each. Those of a port other
// than the summary are named PORT.FIELD.
func fields(port, oldPath, newPath string) (c changes) {
	const largest = 8 << 20
	var order []string
	var sides [2]map[string]json.RawMessage
	for i, path := range []string{newPath, oldPath} {
		if info, err := os.Stat(path); err != nil || info.Size() > largest || filepath.Ext(path) != ".json" {
			return nil
		}
		data, err := os.ReadFile(path)
		if err != nil {
			return nil
		}
		object, err := artifact.DecodeSummary(data)
		if err != nil {
			return nil
		}
		sides[i] = map[string]json.RawMessage{}
		for _, f := range object {
			if sides[0][f.Name] == nil {
				order = append(order, f.Name)
			}
			sides[i][f.Name] = encode(f.Value)
		}
	}
	prefix := port + "."
	if port == "summary" {
		prefix = ""
	}
	for _, name := range order {
		c.value(Summary, prefix+name, sides[1][name], sides[0][name])
	}
	return c
}
