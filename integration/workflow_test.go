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
	variables := regexp.MustCompile("(?s)```yaml\n(    environment:.*?)```").FindStringSubmatch(run(t, root, "cat", "docs/guides/ci.md"))
	if variables == nil {
		t.Fatal("docs/guides/ci.md has no variables for a remote")
	}
	if strings.Contains(variables[1]+documentedWorkflow(t), "secrets[") {
		t.Error("secrets[...] sends every secret to the runner")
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
	for _, file := range []string{"summary.md", "diff.md"} {
		diff := run(t, dir, "cat", file)
		if !strings.HasPrefix(diff, "### Knoxflow diff") || !strings.Contains(diff, "| `seed` | `1` | `2` |") {
			t.Errorf("%s lacks the heading or the change of seed:\n%s", file, diff)
		}
	}
}

// fakeGH keeps the comments of pull request 7 in comments.json.
const fakeGH = `#!/bin/bash -e
save() { jq --rawfile body diff.md "$1" comments.json > next.json; mv next.json comments.json; }
case "$*" in
"api repos/o/r/issues/7/comments --paginate --jq "*) jq -r "$5" comments.json ;;
"api repos/o/r/issues/7/comments -F body=@diff.md") save '. + [{id: 9, user: {login: "github-actions[bot]"}, body: $body}]' ;;
"api repos/o/r/issues/comments/"*" -X PATCH -F body=@diff.md") save "(.[] | select(.id == ${2##*/})).body = \$body" ;;
*) echo "unexpected: gh $*" >&2; exit 1 ;;
esac
`

func TestTheDocumentedWorkflowKeepsOneCommentAndLeavesOthersAlone(t *testing.T) {
	var workflow struct {
		Jobs map[string]struct {
			Steps []struct {
				Run string
				Env map[string]string
			}
		}
	}
	if err := yaml.Unmarshal([]byte(documentedWorkflow(t)), &workflow); err != nil {
		t.Fatal(err)
	}
	dir, post := t.TempDir(), workflow.Jobs["comment"].Steps[1]
	write(t, dir, "gh", fakeGH)
	run(t, dir, "chmod", "+x", "gh")
	write(t, dir, "comments.json", `[{"id": 1, "user": {"login": "reviewer"}, "body": "### Knoxflow diff quoted"},
		{"id": 2, "user": {"login": "github-actions[bot]"}, "body": "coverage"}]`)
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("GH_REPO", "o/r")
	t.Setenv("NUMBER", "7")
	t.Setenv("OURS", post.Env["OURS"])
	for _, push := range []string{"first", "second $(false)", "third"} {
		write(t, dir, "diff.md", "### Knoxflow diff "+push)
		run(t, dir, "bash", "-e", "-c", post.Run)
		want := "### Knoxflow diff quoted\ncoverage\n### Knoxflow diff " + push + "\n"
		if got := run(t, dir, "jq", "-r", ".[].body", "comments.json"); got != want {
			t.Errorf("the comments are\n%swant\n%s", got, want)
		}
	}
}
