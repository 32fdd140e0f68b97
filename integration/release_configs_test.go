//go:build integration

package integration

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"knoxflow/internal/refdata"
	"knoxflow/pipeline"
)

// smallRuns are the examples that are cheap enough to run, and their settings.
var smallRuns = map[string][]string{
	"augment.yaml":      {"count=1"},
	"calibration.yaml":  {"trials=2", "count=3"},
	"dependence.yaml":   {"count=19"},
	"hawkes-knox.yaml":  {"count=3"},
	"near-repeat.yaml":  {"count=19"},
	"regular-knox.yaml": {"count=3"},
	"tolerance.yaml":    {"count=2"},
}

// exampleData are the reference files that the examples read, by their names there.
var exampleData = map[string]string{
	"TxBHZ.csv":             "heat/TxBHZ.csv",
	"boston_shootings.csv":  "events/boston_shootings.csv",
	"chicago_arson.csv":     "events/chicago_arson.csv",
	"cincinnati_drugs.csv":  "events/cincinnati_drugs.csv",
	"cincinnati_heroin.csv": "events/cincinnati_heroin.csv",
	"lapd.csv":              "formats/la_crime.csv",
	"quakes.csv":            "events/usgs_california_2020_2021.csv",
}

func (r release) testConfigs(t *testing.T) {
	dir := r.copyOf(t, "configs")
	must(t, os.Mkdir(filepath.Join(dir, "data"), 0o777))
	for name, file := range exampleData {
		must(t, os.Symlink(refdata.Path(t, file), filepath.Join(dir, "data", name)))
	}
	configs, err := filepath.Glob(filepath.Join(dir, "*.yaml"))
	must(t, err)
	for _, config := range configs {
		run(t, dir, runner, "validate", config)
	}
	for config, settings := range smallRuns {
		t.Run(config, func(t *testing.T) {
			runWith := func(program string) *pipeline.Manifest {
				out := filepath.Join(t.TempDir(), "run")
				args := []string{"run", config, "--no-report", "--out", out, "--cache", t.TempDir()}
				for _, s := range settings {
					args = append(args, "--set", s)
				}
				outputOf(t, command(t, dir, program, args...), 0, 3) // a check may miss at this size
				return manifest(t, out)
			}
			requireSameShape(t, runWith(r.runner), runWith(runner))
		})
	}
}

// requireSameShape requires today's run to give every port, column and summary
// field of the release's, and under the same key the same result.
func requireSameShape(t *testing.T, released, today *pipeline.Manifest) {
	t.Helper()
	for id, was := range released.Stages {
		is := today.Stages[id]
		switch {
		case !was.Succeeded():
		case is == nil || !is.Succeeded():
			t.Errorf("%s no longer gives a result: %+v", id, is)
		case was.Key == is.Key && (!maps.Equal(was.Outputs, is.Outputs) || was.Headline != is.Headline || !slices.Equal(was.Warnings, is.Warnings)):
			t.Errorf("%s has the release's key but another result; raise the Version of %s", id, is.Type)
		default:
			requireKept(t, "the outputs of "+id, shapeOf(t, released, id), shapeOf(t, today, id))
		}
	}
}

// shapeOf lists an instance's files, the columns of its tables with their types,
// and the fields of its summary.
func shapeOf(t *testing.T, m *pipeline.Manifest, id string) (shape []string) {
	for port, file := range m.Stages[id].Files {
		shape = append(shape, port+" in "+file)
		switch {
		case port == "summary":
			data, err := os.ReadFile(m.Path(id, port))
			must(t, err)
			var summary map[string]any
			must(t, json.Unmarshal(data, &summary))
			shape = append(shape, fieldPaths("summary", summary)...)
		case strings.HasSuffix(file, ".parquet") && m.Stages[id].Type != "rasterize" || port == "samples":
			for _, column := range readTable(t, m.Path(id, port)).Schema().Fields() {
				shape = append(shape, fmt.Sprintf("%s.%s of type %s", port, column.Name, column.Type))
			}
		}
	}
	return shape
}

func fieldPaths(prefix string, object map[string]any) (paths []string) {
	for name, value := range object {
		inner, _ := value.(map[string]any)
		paths = append(append(paths, prefix+"."+name), fieldPaths(prefix+"."+name, inner)...)
	}
	return paths
}

// testKeys requires today's schema to have every key and every choice of value
// that the release's has, including those that no config uses.
func (r release) testKeys(t *testing.T) {
	keys := func(program string) []string {
		out, _ := outputOf(t, command(t, root, program, "schema"), 0)
		var schema any
		must(t, json.Unmarshal([]byte(out), &schema))
		return schemaKeys("", schema)
	}
	released := keys(r.runner)
	if !slices.Contains(released, ".stages(uses=ingest).with.on_bad_row=drop") {
		t.Fatalf("the release's schema was misread as %q", released)
	}
	requireKept(t, "the keys of a config", released, keys(runner))
}

// schemaKeys lists paths such as .stages(uses=knox).with.null=shift.
func schemaKeys(path string, schema any) (keys []string) {
	s, _ := schema.(map[string]any)
	properties, _ := s["properties"].(map[string]any)
	for name, inner := range properties {
		keys = append(append(keys, path+"."+name), schemaKeys(path+"."+name, inner)...)
	}
	values, _ := s["enum"].([]any)
	if value, ok := s["const"]; ok {
		values = append(values, value)
	}
	for _, value := range values {
		keys = append(keys, fmt.Sprint(path, "=", value))
	}
	if condition := schemaKeysOf("", s, "if"); len(condition) > 0 {
		keys = append(keys, schemaKeysOf(path+"("+slices.Max(condition)[1:]+")", s, "then")...)
	}
	return append(keys, schemaKeysOf(path, s, "allOf", "anyOf", "oneOf", "items", "additionalProperties")...)
}

// schemaKeysOf is schemaKeys for the schemas, or lists of them, under some keywords.
func schemaKeysOf(path string, s map[string]any, keywords ...string) (keys []string) {
	for _, keyword := range keywords {
		switch inner := s[keyword].(type) {
		case map[string]any:
			keys = append(keys, schemaKeys(path, inner)...)
		case []any:
			for _, each := range inner {
				keys = append(keys, schemaKeys(path, each)...)
			}
		}
	}
	return keys
}
