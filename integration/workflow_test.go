//go:build integration

package integration

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
)

func documentedWorkflow(t *testing.T) string {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(root, "docs", "guides", "ci.md"))
	if err != nil {
		t.Fatal(err)
	}
	match := regexp.MustCompile("(?s)```yaml\n(name: .*?)```").FindSubmatch(page)
	if match == nil {
		t.Fatal("docs/guides/ci.md has no workflow")
	}
	return string(match[1])
}

func TestTheDocumentedWorkflowPassesActionlint(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "workflow.yml", documentedWorkflow(t))
	run(t, dir, "actionlint", "workflow.yml")
}

func TestTheDocumentedWorkflowWithARemotePassesActionlint(t *testing.T) {
	variables := regexp.MustCompile("(?s)```yaml\n(    env:.*?)```").FindStringSubmatch(run(t, root, "cat", "docs/guides/ci.md"))
	if variables == nil {
		t.Fatal("docs/guides/ci.md has no variables for a remote")
	}
	dir := t.TempDir()
	write(t, dir, "workflow.yml", strings.Replace(documentedWorkflow(t), "    steps:\n", variables[1]+"    steps:\n", 1))
	run(t, dir, "actionlint", "workflow.yml")
}

// The steps that call runner are run as written, on a base and a proposal.
func TestTheDocumentedWorkflowsCommandsGiveTheDiff(t *testing.T) {
	var workflow struct {
		Jobs map[string]struct{ Steps []struct{ Run string } }
	}
	if err := yaml.Unmarshal([]byte(documentedWorkflow(t)), &workflow); err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	for folder, seed := range map[string]string{"old": "1", "new": "2"} {
		if err := os.Mkdir(filepath.Join(dir, folder), 0o777); err != nil {
			t.Fatal(err)
		}
		write(t, dir, folder+"/analysis.yaml", "version: 1\nseed: "+seed+"\nstages:\n  a: {uses: simulate, with: {model: hardcore, n: 9, distance: 0.01}}\n")
	}
	t.Setenv("PATH", filepath.Dir(runner)+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("GITHUB_STEP_SUMMARY", filepath.Join(dir, "summary.md"))
	for _, job := range workflow.Jobs {
		for _, step := range job.Steps {
			if strings.Contains(step.Run, "${{") {
				t.Errorf("an expression is written into the script %q", step.Run)
			} else if strings.HasPrefix(step.Run, "runner ") {
				run(t, dir, "bash", "-e", "-c", step.Run)
			}
		}
	}
	if summary := run(t, dir, "cat", "summary.md"); !strings.Contains(summary, "| `seed` | `1` | `2` |") {
		t.Errorf("the diff lacks the change of seed:\n%s", summary)
	}
}
