package eventfile

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
)

func writeFile(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "events.dat")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// mustRead reads an input and checks what holds for every result.
func mustRead(t *testing.T, o Options, paths ...string) *Result {
	t.Helper()
	r, err := Read(t.Context(), paths, o)
	if err != nil {
		t.Fatal(err)
	}
	rows := len(r.T)
	for _, n := range r.Dropped {
		rows += n
	}
	if rows != r.Rows || len(r.Rejected) != r.Dropped[ReasonNoPlace]+r.Dropped[ReasonNoTime]+r.Dropped[ReasonBadRow]+r.Dropped[ReasonDuplicate] {
		t.Errorf("%d rows, but %d events, %d rejected and dropped %v", r.Rows, len(r.T), len(r.Rejected), r.Dropped)
	}
	if !slices.IsSorted(r.T) || len(r.X) != len(r.T) || len(r.Y) != len(r.T) {
		t.Error("the events are unsorted, or their columns differ in length")
	}
	l, err := Inspect(t.Context(), paths, o)
	l.Zoned = r.Zoned
	if err != nil || !reflect.DeepEqual(l, r.Layout) {
		t.Errorf("Inspect gives %+v, %v; Read gives %+v", l, err, r.Layout)
	}
	return r
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}
