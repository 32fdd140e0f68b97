package stages_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"knoxflow/internal/reference"
	"knoxflow/pipeline/spec"
	"knoxflow/stages"
)

var update = flag.Bool("update", false, "rewrite the pinned digests and the stage reference")

// digests lists a line for each output: "TYPE VERSION STAGE.PORT DIGEST".
func digests(t *testing.T, workers int) string {
	t.Helper()
	src, err := spec.Read("testdata/pinned.yaml")
	if err != nil {
		t.Fatal(err)
	}
	o := trySource(t, src, workers).mustSucceed()
	var b strings.Builder
	for _, id := range o.Order {
		r := o.Stages[id]
		for _, port := range slices.Sorted(maps.Keys(r.Outputs)) {
			fmt.Fprintf(&b, "%s %d %s.%s %s\n", r.Type, r.TypeVersion, id, port, r.Outputs[port])
		}
	}
	return b.String()
}

func golden(t *testing.T, path, got, advice string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if got == string(want) {
		return
	}
	for line := range strings.Lines(got) {
		if !strings.Contains(string(want), line) {
			t.Errorf("not in %s: %s", path, line)
		}
	}
	t.Errorf("%s differs. %s `go test ./stages -update`", path, advice)
}

func TestPinnedDigests(t *testing.T) {
	needsUnixTools(t)
	got := digests(t, 1)
	if got != digests(t, 8) {
		t.Error("1 and 8 workers give different bytes")
	}
	for _, typ := range stages.Types() {
		if !strings.Contains("\n"+got, "\n"+typ.Name()+" ") {
			t.Errorf("testdata/pinned.yaml has no %s stage", typ.Name())
		}
	}
	if runtime.GOARCH != "amd64" || !cpu.X86.HasFMA {
		t.Skip("the digests are those of amd64 with FMA; elsewhere Go's exp and log round differently")
	}
	golden(t, "testdata/pinned.txt", got, "Users' caches would now be stale: raise the Version of each stage type whose behaviour changed, and then run")
}

func TestReferencePageIsCurrent(t *testing.T) {
	golden(t, "../docs/stages.md", reference.Markdown(stages.Types()), "Run")
}
