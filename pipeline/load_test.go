package pipeline_test

import (
	"encoding/json"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
)

var update = flag.Bool("update", false, "rewrite the expected messages in testdata/bad")

func badConfigs(t testing.TB) []string {
	paths, err := filepath.Glob("testdata/bad/*.yaml")
	if err != nil || len(paths) == 0 {
		t.Fatal("no fixtures", err)
	}
	return paths
}

// Each NAME.yaml must give exactly the faults in NAME.txt.
func TestBadConfigs(t *testing.T) {
	for _, path := range badConfigs(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			b := newBench(t)
			t.Chdir(filepath.Dir(path))
			src, err := spec.Read(filepath.Base(path))
			b.must(err)
			_, err = pipeline.Load(src, toyTypes(nil))
			if !errors.As(err, new(spec.Errors)) {
				t.Fatalf("got %v, want spec.Errors", err)
			}
			expected := strings.TrimSuffix(src.File, ".yaml") + ".txt"
			if *update {
				b.must(os.WriteFile(expected, []byte(err.Error()+"\n"), 0o666))
			}
			b.equal(err.Error()+"\n", strings.ReplaceAll(b.read(expected), "\r", ""))
		})
	}
}

// Any text either loads or gives faults that each have a place.
func FuzzLoad(f *testing.F) {
	for _, path := range badConfigs(f) {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(text, "seed=1")
	}
	f.Add([]byte(chain), "text=[a, {b: 1}]")
	f.Add([]byte(sweep), "seed=2")
	dir, types := f.TempDir(), toyTypes(nil)
	f.Fuzz(func(t *testing.T, text []byte, set string) {
		src := spec.Source{File: "f.yaml", Text: text, Set: []string{set}, Dir: dir, WorkDir: dir}
		if strings.ContainsAny(string(text)+set, `/\`) {
			t.Skip("a path could lead out of the folder")
		}
		if parsed, err := spec.Parse(src); err == nil {
			if _, err := json.Marshal(parsed.Resolved()); err != nil {
				t.Fatalf("a manifest could not hold it: %v", err)
			}
		}
		p, err := pipeline.Load(src, types)
		var faults spec.Errors
		if err == nil {
			for _, s := range p.Stages() {
				if s.Instances < 1 {
					t.Fatalf("stage %s has no instance", s.Name)
				}
			}
		} else if !errors.As(err, &faults) || len(faults) == 0 {
			t.Fatalf("got %T: %v", err, err)
		}
		for _, e := range faults {
			if e.Pos.File == "" || strings.Contains(e.Message, "goroutine ") {
				t.Fatal(e)
			}
		}
	})
}
