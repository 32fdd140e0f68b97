//go:build integration && unix

package integration

import (
	"crypto/sha256"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"

	"knoxflow/pipeline"
)

// The first output is 39 MB, which goes up in three parts.
const largeOutput = `
params: {lines: 1}
stages:
  large: {uses: exec, with: {command: [sh, -c, "seq 5000000 > numbers.txt"], outputs: {numbers: numbers.txt}}}
  end:
    uses: exec
    in: {numbers: large}
    with: {command: [sh, -c, 'tail -n "$1" "$2" > end.txt', sh, "$(lines)", "$(in.numbers)"], outputs: {end: end.txt}}
`

const manyResults = `
stages:
  events: {uses: simulate, with: {model: hardcore, n: 2, distance: 0.01}, matrix: {trial: {range: 50}}}
`

// A remoteCheckout is a folder with a config and, at first, no cache.
type remoteCheckout struct {
	*testing.T
	dir, remote string
}

func newRemoteCheckout(t *testing.T, config, remote string) remoteCheckout {
	c := remoteCheckout{t, t.TempDir(), remote}
	write(t, c.dir, "p.yaml", config)
	return c
}

// run requires that so many stages run, and one warning with those words, or none.
func (c remoteCheckout) run(ran int, warning string, args ...string) *pipeline.Manifest {
	c.Helper()
	out := run(c.T, c.dir, runner, append([]string{"run", "p.yaml", "--out", "run", "--remote", c.remote}, args...)...)
	m := manifest(c.T, c.dir, "run")
	for _, r := range m.Stages {
		if r.Status == pipeline.Ran {
			ran--
		}
	}
	if ran != 0 || strings.Count(out, "warning:") != min(1, len(warning)) || !strings.Contains(out, warning) {
		c.Fatalf("want %+d stages more to run, and the warning %q:\n%s", ran, warning, out)
	}
	all := out + run(c.T, m.Dir, "cat", "manifest.json", "report.html")
	for _, name := range []string{"AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"} {
		if secret := os.Getenv(name); secret != "" && strings.Contains(all, secret) {
			c.Errorf("the output, the manifest or the report holds %s", name)
		}
	}
	return m
}

func requireCount(t *testing.T, requests, part string, want int) {
	t.Helper()
	if got := strings.Count(requests, part); got != want {
		t.Errorf("%d requests have %q, want %d:\n%.3000s", got, part, want, requests)
	}
}

func TestARemoteOnSeaweedFS(t *testing.T) {
	s := newSeaweed(t)
	const remote = "s3://team/shared/cache"
	first := newRemoteCheckout(t, largeOutput, remote).run(2, "")
	large := first.Stages["large"].Outputs["numbers"].String()
	if requests := s.traffic(); !strings.Contains(requests, "partNumber=3") {
		t.Errorf("the large output did not go up in parts:\n%s", requests)
	}
	requireLarge := func(t *testing.T, m *pipeline.Manifest) {
		t.Helper()
		data, err := os.ReadFile(m.Path("large", "numbers"))
		if got := fmt.Sprintf("%x", sha256.Sum256(data)); err != nil || got != large {
			t.Errorf("the large output has the digest %s, want %s: %v", got, large, err)
		}
	}

	t.Run("a second checkout computes nothing", func(t *testing.T) {
		requireLarge(t, newRemoteCheckout(t, largeOutput, remote).run(0, ""))
		requireCount(t, s.traffic(), "PUT", 0)
	})
	t.Run("an output is downloaded only when it is read", func(t *testing.T) {
		c := newRemoteCheckout(t, largeOutput, remote)
		c.run(0, "", "end")
		requireCount(t, s.traffic(), large, 0)
		c.run(1, "", "end", "--set", "lines=2")
		requireCount(t, s.traffic(), large, 1)
	})
	t.Run("a listing in pages", func(t *testing.T) {
		var group sync.WaitGroup
		for i := range 10 { // a page holds a thousand, and these come first
			group.Go(func() {
				for j := range 100 {
					if err := s.put(t.Context(), fmt.Sprintf("shared/cache/remote-v1/entries/00/%064x", 100*i+j), ""); err != nil {
						t.Error(err)
					}
				}
			})
		}
		group.Wait()
		c := newRemoteCheckout(t, manyResults, remote)
		c.run(50, "")
		s.traffic()
		c.run(0, "")
		requests := s.traffic()
		requireCount(t, requests, "continuation-token=", 1)
		requireCount(t, requests, " /team", 2)
		newRemoteCheckout(t, manyResults, remote).run(0, "")
		s.traffic()
	})
	t.Run("read-only", func(t *testing.T) {
		signIn(t, "READERID", "reader-secret")
		c := newRemoteCheckout(t, largeOutput, remote)
		c.run(1, "", "--set", "lines=3", "--remote-read-only")
		requireCount(t, s.traffic(), "PUT", 0)
		c.run(0, "cannot write to the remote "+remote+": the server answered 403 AccessDenied", "--set", "lines=3")
	})
	t.Run("no right to list", func(t *testing.T) {
		signIn(t, "BLINDID", "blind-secret")
		newRemoteCheckout(t, manyResults, remote+"-blind").run(50, "")
		newRemoteCheckout(t, manyResults, remote+"-blind").run(0, "")
		if out, _ := command(t, t.TempDir(), runner, "gc", "--remote", remote+"-blind", "--older-than", "1d").CombinedOutput(); !strings.Contains(string(out), "s3:ListBucket") {
			t.Errorf("gc does not name the right: %s", out)
		}
	})
	t.Run("wrong credentials", func(t *testing.T) {
		for warning, keys := range map[string][2]string{
			"SignatureDoesNotMatch": {"WRITERID", "wrong-secret"}, "InvalidAccessKeyId": {"UNKNOWNID", "writer-secret"},
		} {
			signIn(t, keys[0], keys[1])
			s.traffic()
			newRemoteCheckout(t, manyResults, remote).run(50, warning)
			requireCount(t, s.traffic(), " /team", 1)
		}
	})
	t.Run("no credentials", func(t *testing.T) {
		// A public bucket may forbid only what it lacks, so each result is asked for.
		signIn(t, "", "")
		newRemoteCheckout(t, manyResults, remote).run(50, "anonymous", "--remote-read-only")
	})
	t.Run("no such bucket", func(t *testing.T) {
		newRemoteCheckout(t, largeOutput, "s3://other").run(2, "NoSuchBucket")
	})
	t.Run("a damaged blob is mended", func(t *testing.T) {
		must(t, s.put(t.Context(), "shared/cache/remote-v1/blobs/"+large[:2]+"/"+large, "1\n"))
		requireLarge(t, newRemoteCheckout(t, largeOutput, remote).run(2, "does not match its digest", "end", "--set", "lines=4"))
		newRemoteCheckout(t, largeOutput, remote).run(0, "")
	})
	t.Run("gc", func(t *testing.T) {
		c := newRemoteCheckout(t, largeOutput, "s3://team/shared/cache2") // beside the first
		c.run(2, "")
		gc := func(want string, args ...string) {
			t.Helper()
			if out := run(t, c.dir, runner, append([]string{"gc", "--remote", c.remote, "--max-size", "0"}, args...)...); !strings.Contains(out, want) {
				t.Errorf("want %q:\n%s", want, out)
			}
		}
		gc("Nothing to remove")
		gc("Would free 39 MB", "--grace", "0s", "--dry-run")
		requireCount(t, s.traffic(), "DELETE", 0)
		gc("Freed 39 MB", "--grace", "0s")
		gc("Nothing to remove; "+c.remote+" keeps 0 results in 0 B", "--grace", "0s")
		newRemoteCheckout(t, largeOutput, c.remote).run(2, "")
		newRemoteCheckout(t, largeOutput, remote).run(0, "")
	})
	t.Run("killed in an upload", func(t *testing.T) {
		c := newRemoteCheckout(t, largeOutput, "s3://team/new")
		s.killAfter(8 << 20)
		requireLarge(t, c.run(1, "the remote s3://team/new", "large"))
		s.start()
		if plan := run(t, newRemoteCheckout(t, largeOutput, "").dir, runner, "plan", "p.yaml", "--remote", c.remote); !strings.HasSuffix(plan, " 0 cached\n") || strings.Contains(plan, "warning") {
			t.Errorf("the broken upload left something:\n%s", plan)
		}
		c.run(0, "", "large")
		requireLarge(t, newRemoteCheckout(t, largeOutput, c.remote).run(0, "", "large"))
	})
	t.Run("killed in a download", func(t *testing.T) {
		s.killAfter(4 << 20)
		m := newRemoteCheckout(t, largeOutput, "s3://team/new").run(2, "going on without the remote", "end")
		if requireLarge(t, m); run(t, m.Dir, "cat", "end/end.txt") != "5000000\n" {
			t.Error("the last stage read a part of its input")
		}
	})
}
