package history

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
)

// Summary is the port of an instance's summary.
const Summary = "summary"

// A Field is one value in a JSON output of an instance. One inside an object is
// named PARENT.CHILD.
type Field struct{ ID, Port, Name string }

func (f Field) String() string {
	if f.Port == Summary {
		return f.ID + "." + f.Name
	}
	return f.ID + "." + f.Port + "." + f.Name
}

// Value returns the field's value in a run, and whether the run has it. A file
// that is not as the manifest records is an error.
func (f Field) Value(m *pipeline.Manifest) (value any, found bool, err error) {
	fields, err := read(m, f.ID, f.Port)
	value, found = fields[f.Name]
	return value, found, err
}

// read returns the fields of a JSON output, or none if the run has no such output.
func read(m *pipeline.Manifest, id, port string) (map[string]any, error) {
	r, path := m.Stages[id], m.Path(id, port)
	if r != nil && leftOut(r, port) {
		return nil, fmt.Errorf("%s.%s is not in %s, as that run left it in the cache or the remote", id, port, m.Dir)
	}
	if r == nil || !r.Succeeded() || filepath.Ext(path) != ".json" {
		return nil, nil
	}
	data, err := readSmall(path)
	if err != nil {
		return nil, err
	}
	if r.Outputs[port] != sha256.Sum256(data) {
		return nil, fmt.Errorf("%s has changed since the run; see runner verify --quick", path)
	}
	fields, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return fields, nil
}

func leftOut(r *pipeline.Result, port string) bool {
	return slices.Contains(r.InCache, port) || slices.Contains(r.NotDownloaded, port)
}

func decode(data []byte) (map[string]any, error) {
	object, err := artifact.DecodeSummary(data)
	if err != nil {
		return nil, err
	}
	fields := map[string]any{}
	for _, f := range object {
		flatten(fields, f.Name, f.Value)
	}
	return fields, nil
}

func flatten(fields map[string]any, name string, value any) {
	fields[name] = value
	object, _ := value.(map[string]any)
	for _, child := range slices.Sorted(maps.Keys(object)) {
		flatten(fields, name+"."+child, object[child])
	}
}

func readSmall(path string) ([]byte, error) {
	const largest = 8 << 20
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > largest {
		return nil, fmt.Errorf("%s is not a file of at most 8 MiB, so its fields are not read", path)
	}
	return os.ReadFile(path)
}

// Resolve returns the fields that texts such as STAGE.FIELD or STAGE.PORT.FIELD
// name in some runs. A stage with a matrix stands for all its instances.
func Resolve(texts []string, runs ...*pipeline.Manifest) ([]Field, error) {
	var all []Field
	seen := map[Field]bool{}
	for _, text := range texts {
		fields := named(text, runs)
		if err := check(text, fields, runs); err != nil {
			return nil, err
		}
		for _, f := range fields {
			if !seen[f] {
				seen[f], all = true, append(all, f)
			}
		}
	}
	return all, nil
}

// named returns a field for each instance that text begins with, the newest run's first.
func named(text string, runs []*pipeline.Manifest) (fields []Field) {
	place, settled := map[string]int{}, map[string]bool{}
	for _, m := range slices.Backward(runs) {
		for _, id := range m.Order {
			r := m.Stages[id]
			name, ok := strings.CutPrefix(text, id+".")
			if !ok {
				name, ok = strings.CutPrefix(text, r.Stage+".")
			}
			if !ok || settled[id] {
				continue
			}
			f := Field{id, Summary, name}
			port, rest, dotted := strings.Cut(name, ".")
			if dotted && (filepath.Ext(r.Files[port]) == ".json" || leftOut(r, port)) {
				f = Field{id, port, rest}
			}
			if i, seen := place[id]; seen {
				fields[i] = f
			} else {
				place[id], fields = len(fields), append(fields, f)
			}
			settled[id] = r.Succeeded() // or else its ports are not recorded
		}
	}
	return fields
}

// check refuses a text that names nothing in any run. It lets one pass if the
// stage never succeeded, or every file that could hold it is damaged.
func check(text string, fields []Field, runs []*pipeline.Manifest) error {
	known, readable := map[string]bool{}, false
	for _, m := range runs {
		for _, f := range fields {
			values, _ := read(m, f.ID, f.Port) // Value tells of a fault
			_, found := values[f.Name]
			if found {
				return nil
			}
			readable = readable || values != nil
			for name := range values {
				known[name] = true
			}
		}
	}
	if len(fields) > 0 && !readable {
		return nil
	}
	if len(fields) > 0 {
		f := fields[0]
		return fmt.Errorf("--field %s: %q has no result %q%s", text, f.ID, f.Name, suggest.Choices(f.Name, slices.Sorted(maps.Keys(known))))
	}
	for _, m := range runs {
		for _, r := range m.Stages {
			known[r.Stage] = true
		}
	}
	dot := strings.LastIndex(text, ".")
	if dot < 0 {
		return fmt.Errorf("--field %s names no field; write STAGE.FIELD, as in test.p_greater", text)
	}
	return fmt.Errorf("--field %s: no run has a stage %q%s", text, text[:dot], suggest.Choices(text[:dot], slices.Sorted(maps.Keys(known))))
}
