//go:build integration && unix

package integration

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// A sandbox has its project deep inside, so that a path which climbed out of
// the run folder would still land where the test can see it.
type sandbox struct{ top, project string }

func newSandbox(t *testing.T) sandbox {
	s := sandbox{top: t.TempDir()}
	s.project = filepath.Join(s.top, "a", "b", "project")
	must(t, os.MkdirAll(s.project, 0o777))
	write(t, s.top, "outside.txt", "untouched")
	return s
}

// confine writes c.yaml, with TOP standing for the sandbox, calls do, and
// requires that no file changed but in the run folders and the cache.
func (s sandbox) confine(t *testing.T, config string, do func()) {
	t.Helper()
	write(t, s.project, "c.yaml", strings.ReplaceAll(config, "TOP", s.top))
	before := contentsOf(t, s.top)
	do()
	for _, own := range []string{"run", "runs", ".knoxflow"} {
		must(t, os.RemoveAll(filepath.Join(s.project, own)))
	}
	before.require(t, contentsOf(t, s.top))
}

const someEvents = "uses: simulate, with: {model: hawkes, mu: 20, theta: 0.5, omega: 100, sigma: 0.01}"

func TestPathsOutOfTheRunFolderAreRefused(t *testing.T) {
	script := func(text, outputs string) string {
		return fmt.Sprintf("stages: {s: {uses: exec, with: {command: [sh, -c, %q], outputs: %s}}}", text, outputs)
	}
	type refusal struct {
		status int
		words  string
	}
	cases := map[string]refusal{
		script("true", `{"../../x": out.txt}`):                     {2, "not a valid port name"},
		script("ln -s TOP/outside.txt out", "{out: out}"):          {1, "inside the working folder"},
		script("ln -s TOP sub", "{out: sub/outside.txt}"):          {1, "inside the working folder"},
		`stages: {s: {matrix: {"../x": [1]}, ` + someEvents + "}}": {2, "not a valid axis name"},
	}
	for _, name := range []string{"..", ".", "../x", "a/../../x", "TOP/x", `..\x`, "manifest.json", ".knoxflow-lock"} {
		cases[fmt.Sprintf("stages: {%q: {%s}}", name, someEvents)] = refusal{2, "not a valid stage name"}
	}
	for _, file := range []string{"..", "../x", "a/../../x", "../../../../../../../outside.txt", "TOP/outside.txt"} {
		cases[script("true", fmt.Sprintf("{out: %q}", file))] = refusal{2, "inside the working folder"}
	}
	for config, want := range cases {
		t.Run("", func(t *testing.T) {
			t.Log(config)
			s := newSandbox(t)
			s.confine(t, config, func() {
				refused(t, command(t, s.project, runner, "run", "c.yaml", "--out", "run"), want.status, want.words)
			})
		})
	}
}

func TestAxisValuesStayInTheRunFolder(t *testing.T) {
	s := newSandbox(t)
	values := []string{`".."`, `"/../../x"`, `"/../../../x/"`, `"TOP/x"`, `'\..\..\x'`, `"a/b"`, "a_b", "A_B", `"a\nb"`, strings.Repeat("x", 300)}
	s.confine(t, fmt.Sprintf("stages: {s: {matrix: {v: [%s]}, %s}}", strings.Join(values, ", "), someEvents), func() {
		for range 2 { // the second removes the files of the first
			run(t, s.project, runner, "run", "c.yaml", "--out", "run")
		}
		files := results(t, filepath.Join(s.project, "run"))
		if len(files) != 4*len(values) {
			t.Errorf("want events, a summary and a link to each for each of %d values, got %q", len(values), files)
		}
		for path, content := range files {
			if target, link := strings.CutPrefix(content, "a link to ../../"); link && strings.Count(path, "/") == 2 {
				path = target
			}
			if _, found := files[path]; !found || strings.Count(path, "/") != 1 {
				t.Errorf("%q is not in an instance's folder", path)
			}
		}
	})
}

func TestPipelineNamesStayInRuns(t *testing.T) {
	for _, name := range []string{"..", "../../x", "TOP/x"} {
		s := newSandbox(t)
		s.confine(t, fmt.Sprintf("name: %q\nstages: {s: {%s}}", name, someEvents), func() {
			run(t, s.project, runner, "run", "c.yaml")
		})
	}
}

func TestHugeMatrixIsRefusedAtOnce(t *testing.T) {
	stage := func(name, matrix string) string {
		return fmt.Sprintf("  %s: {matrix: {%s}, %s}\n", name, matrix, someEvents)
	}
	// Were the last two expanded before they were counted, they would never end.
	for _, stages := range []string{
		stage("a", "i: {range: 200001}"),
		stage("a", "i: {range: 100000}") + stage("b", "j: {range: 100001}"),
		stage("a", "i: {range: 65536}, j: {range: 65536}, k: {range: 65536}, l: {range: 65536}"), // 2^64
		stage("a", "i: {range: 100000}") + "  b: {uses: rescale, in: {events: a}, matrix: {j: {range: 100000}}}",
	} {
		s := newSandbox(t)
		write(t, s.project, "c.yaml", "stages:\n"+stages)
		for _, verb := range []string{"validate", "plan", "run"} {
			refused(t, command(t, s.project, runner, verb, "c.yaml"), 2, "limit of 200000")
		}
		if left, err := os.ReadDir(s.project); err != nil || len(left) != 1 {
			t.Errorf("the refusal left %v, %v", left, err)
		}
	}
}
