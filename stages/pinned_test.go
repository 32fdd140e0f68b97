package stages_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"knoxflow/internal/pin"
	"knoxflow/internal/reference"
	"knoxflow/pipeline/spec"
	"knoxflow/stages"
)

var update = flag.Bool("update", false, "rewrite the pinned results and the stage reference")

// pinnedResults returns what the cache keeps of each instance, named "TYPE VERSION ID".
func pinnedResults(t *testing.T, workers int) (results []pin.Result) {
	t.Helper()
	src, err := spec.Read("testdata/pinned.yaml")
	if err != nil {
		t.Fatal(err)
	}
	o := trySource(t, src, workers).mustSucceed()
	for _, id := range o.Order {
		r := o.Stages[id]
		facts := []string{fmt.Sprintf("headline %q", r.Headline)}
		for _, warning := range r.Warnings {
			facts = append(facts, fmt.Sprintf("warning %q", warning))
		}
		for _, port := range slices.Sorted(maps.Keys(r.Outputs)) {
			facts = append(facts, fmt.Sprintf("output %s %s", port, r.Outputs[port]))
		}
		results = append(results, pin.Result{Name: fmt.Sprintf("%s %d %s", r.Type, r.TypeVersion, id), Key: r.Key, Facts: facts})
	}
	return results
}

func TestPinnedDigests(t *testing.T) {
	needsUnixTools(t)
	got := pinnedResults(t, 1)
	if !reflect.DeepEqual(got, pinnedResults(t, 8)) {
		t.Fatal("1 and 8 workers give different results")
	}
	for _, typ := range stages.Types() {
		if !slices.ContainsFunc(got, func(r pin.Result) bool { return strings.HasPrefix(r.Name, typ.Name()+" ") }) {
			t.Errorf("testdata/pinned.yaml has no %s stage", typ.Name())
		}
	}
	pin.Check(t, "testdata/pinned.txt", got, *update, "the Version of each of their stage types")
}

func TestReferencePageIsCurrent(t *testing.T) {
	const path = "../docs/stages.md"
	want := reference.Markdown(stages.Types())
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if string(got) != want {
		t.Errorf("%s is out of date; run `go test ./stages -update`", path)
	}
}
