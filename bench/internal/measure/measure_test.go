package measure

import (
	"runtime"
	"strings"
	"testing"
)

func TestProcess(t *testing.T) {
	r, err := Process(t.Context(), "go", "env", "GOOS")
	if err != nil || strings.TrimSpace(string(r.Stdout)) != runtime.GOOS {
		t.Fatalf("got %q, %v", r.Stdout, err)
	}
	if runtime.GOOS != "windows" && (r.Peak < 1<<20 || r.Peak > 1<<30) {
		t.Errorf("a peak of %d is not in bytes", r.Peak)
	}
	if _, err := Process(t.Context(), "go", "nothing"); err == nil || !strings.Contains(err.Error(), "unknown command") {
		t.Errorf("a failure: got %v", err)
	}
}

func TestMedian(t *testing.T) {
	if m := Median([]Result{{Wall: 9, Peak: 1}, {Wall: 1, Peak: 7}, {Wall: 4, Peak: 2}}); m.Wall != 4 || m.Peak != 7 {
		t.Errorf("got %+v", m)
	}
}
