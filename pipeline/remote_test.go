package pipeline_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

// A spy is a folder remote that records its requests, and lets a test break them.
type spy struct {
	store.Folder
	fault func(ctx context.Context, request string) error

	mu       sync.Mutex
	requests []string
}

func (s *spy) see(ctx context.Context, request string) error {
	s.mu.Lock()
	s.requests = append(s.requests, request)
	s.mu.Unlock()
	if s.fault == nil {
		return nil
	}
	return s.fault(ctx, request)
}

func (s *spy) Read(ctx context.Context, name string, w io.Writer) error {
	if err := s.see(ctx, "read "+name); err != nil {
		return err
	}
	return s.Folder.Read(ctx, name, w)
}

func (s *spy) Write(ctx context.Context, name string, data *io.SectionReader) error {
	if err := s.see(ctx, "write "+name); err != nil {
		return err
	}
	return s.Folder.Write(ctx, name, data)
}

func (s *spy) List(ctx context.Context, folder string, visit func(string) bool) error {
	if err := s.see(ctx, "list "+folder); err != nil {
		return err
	}
	return s.Folder.List(ctx, folder, visit)
}

func (s *spy) count(part string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(s.requests), func(r string) bool { return !strings.Contains(r, part) }))
}

// connect gives a bench a new connection to the remote in dir.
func (b *bench) connect(dir string, readOnly bool) *spy {
	s := &spy{Folder: store.Folder{Dir: dir}}
	b.Remote = store.NewRemote(s, store.RemoteOptions{ReadOnly: readOnly})
	return s
}

// checkout returns a bench with an empty cache and the remote in dir.
func checkout(t *testing.T, dir string, targets ...string) (*bench, *spy) {
	b := newBench(t)
	b.Targets = targets
	return b, b.connect(dir, false)
}

// filledRemote returns a remote that holds a config's results.
func filledRemote(t *testing.T, config string) string {
	dir := t.TempDir()
	b, _ := checkout(t, dir)
	b.run(config)
	return dir
}

func blobOf(text string) string {
	hex := fmt.Sprintf("%x", sha256.Sum256([]byte(text)))
	return "remote-v1/blobs/" + hex[:2] + "/" + hex
}

const relay = `version: 1
params: {tail: x}
stages:
  first: {uses: text, with: {text: big}}
  second: {uses: upper, in: {a: first}}
  tail: {uses: text, with: {text: $(tail)}}
  last: {uses: upper, in: {a: second, b: tail}}
`

const trials = `version: 1
stages:
  draw: {uses: text, with: {random: true}, matrix: {trial: {range: 40}}}
  loud: {uses: upper, in: {a: draw}}
`

func TestASecondCheckoutComputesNothing(t *testing.T) {
	b, s := checkout(t, filledRemote(t, relay))
	b.equal(b.plan(relay), "")
	b.equal(s.count("blobs"), 0)
	m := b.run(relay)
	b.equal(statuses(m), "first:cached second:cached tail:cached last:cached")
	b.equal(b.read(m.Path("last", "out")), "BIGX")
	b.equal([]any{m.Stages["last"].FromRemote, m.Stages["first"].NotDownloaded, m.Warnings, s.count("write")}, "[true [] [] 0]")
	b.Remote = nil
	b.equal(statuses(b.run(relay)), "first:cached second:cached tail:cached last:cached")
}

func TestCachedResultsGoUpOnceAndBlobsFirst(t *testing.T) {
	b, dir := newBench(t), t.TempDir()
	m := b.run(relay)
	s := b.connect(dir, true)
	b.run(relay)
	b.equal(s.requests, "[]")

	s = b.connect(dir, false)
	s.fault = func(_ context.Context, request string) error {
		for id, r := range m.Stages {
			for port := range r.Outputs {
				if _, err := os.Stat(filepath.Join(dir, blobOf(b.read(m.Path(id, port))))); err != nil && strings.HasPrefix(request, "write") && strings.HasSuffix(request, r.Key) {
					t.Errorf("the entry of %s went up before its %s", id, port)
				}
			}
		}
		return nil
	}
	b.run(relay)
	b.equal(s.count("write remote-v1/entries"), 4)
	s = b.connect(dir, false)
	b.run(relay)
	b.equal(s.count("write"), 0)
}

func TestOnlyWhatIsNeededIsDownloaded(t *testing.T) {
	b, s := checkout(t, filledRemote(t, relay), "last")
	b.Out = filepath.Join(b.dir, "out")
	m := b.run(relay)
	b.equal([]int{s.count(blobOf("big")), s.count(blobOf("BIG")), s.count(blobOf("BIGX"))}, "[0 0 1]")
	b.equal([]any{m.Stages["second"].NotDownloaded, m.Stages["second"].Files}, "[[out] map[summary:second/summary.json]]")
	b.equal(b.plan(relay, "tail=y"), "tail run: parameter text changed from x to y\nlast maybe: waits for tail, and runs only if its output changes")

	m = b.run(relay, "tail=y")
	b.equal(statuses(m), "first:cached second:cached tail:ran last:ran")
	b.equal([]int{s.count(blobOf("big")), s.count(blobOf("BIG"))}, "[0 1]")
	saved, err := pipeline.ReadManifest(b.Out)
	b.must(err)
	b.equal([]any{saved.Stages["first"].NotDownloaded, saved.Stages["second"].NotDownloaded, b.read(saved.Path("second", "out"))}, "[[out] [] BIG]")
}

func TestALostInputIsComputedAndMended(t *testing.T) {
	dir := filledRemote(t, relay)
	b, _ := checkout(t, dir, "last")
	b.write(filepath.Join(dir, blobOf("BIG")), "BAD")
	b.must(os.Remove(filepath.Join(dir, blobOf("big"))))
	m := b.run(relay, "tail=y")
	b.equal(statuses(m), "first:ran second:ran tail:ran last:ran")
	b.equal([]any{b.read(m.Path("last", "out")), len(m.Warnings), m.Stages["second"].FromRemote}, "[BIGY 1 false]")
	b.contains(m.Warnings, "(and 1 more)")
	b.equal(b.read(filepath.Join(dir, blobOf("BIG")))+b.read(filepath.Join(dir, blobOf("big"))), "BIGbig")
}

// Another processor may round differently, so a recomputed result need not be the remote's.
func TestALostInputWithOtherBytesRedoesAllDownstream(t *testing.T) {
	const config = `version: 1
stages:
  source: {uses: hook, with: {do: ok}}
  old: {uses: upper, in: {a: source}}
`
	dir := filledRemote(t, config)
	b, _ := checkout(t, dir, "both")
	b.must(os.Remove(filepath.Join(dir, blobOf("ok"))))
	b.hooks["ok"] = func(_ context.Context, env *pipeline.Env) error { return emit(env, "other") }
	m := b.run(config + "  both: {uses: upper, in: {a: source, b: old}}\n")
	b.equal(statuses(m), "source:ran old:ran both:ran")
	b.equal(b.read(m.Path("both", "out")), "OTHEROTHER")
}

func TestASweepListsTheRemoteOnce(t *testing.T) {
	dir := t.TempDir()
	b, s := checkout(t, dir)
	b.run(trials)
	b.equal([]int{s.count("list"), s.count("read")}, "[1 0]")
	s = b.connect(dir, false)
	b.run(trials)
	b.equal(len(s.requests), 1)

	b, s = checkout(t, dir)
	b.Workers = 1
	b.equal([]any{b.plan(trials), s.count("read")}, "[ 80]")
	b.equal(strings.Count(statuses(b.run(trials)), ":cached"), 80)
}

// Wherever the remote dies, the run gives the right bytes and one warning, and soon stops asking.
func TestARemoteThatDiesAtAnyRequest(t *testing.T) {
	dir := filledRemote(t, relay)
	for lives, died := 0, true; died; lives++ {
		b := newBench(t)
		b.Targets, b.Workers = []string{"last"}, 1
		s := b.connect(dir, true)
		s.fault = func(context.Context, string) error {
			if s.count("") > lives {
				return errors.New("gone")
			}
			return nil
		}
		m := b.run(relay, "tail=y")
		b.equal(b.read(m.Path("last", "out")), "BIGY")
		died = s.count("") > lives
		if died {
			b.equal(m.Warnings, "[going on without the remote "+dir+": gone]")
			b.equal(s.count(""), lives+1)
		}
	}
}

func TestCancellingDoesNotWaitForTheRemote(t *testing.T) {
	for _, at := range []string{"list", "write"} {
		b, s := checkout(t, t.TempDir())
		ctx, cancel := context.WithCancel(t.Context())
		s.fault = func(_ context.Context, request string) error {
			if !strings.HasPrefix(request, at) {
				return nil
			}
			cancel()
			<-t.Context().Done() // as a dead network drive, it does not heed its own context
			return errors.New("gone")
		}
		m, err := b.load(trials).Run(ctx, b.Options)
		b.equal([]any{err, m.Status, m.Warnings}, "[context canceled interrupted []]")
		cancel()
	}
}

func TestForceReplacesTheRemotesResult(t *testing.T) {
	const config = "version: 1\nstages:\n  source: {uses: hook, with: {do: ok}}\n"
	dir := filledRemote(t, config)
	b, _ := checkout(t, dir)
	b.Force, b.hooks["ok"] = []string{"source"}, func(_ context.Context, env *pipeline.Env) error { return emit(env, "new") }
	b.run(config)
	b, _ = checkout(t, dir)
	b.equal(b.read(b.run(config).Path("source", "out")), "new")
}

// These entries pass their checksum.
func TestUnsoundEntriesAreComputedAgain(t *testing.T) {
	const config = "version: 1\nstages:\n  source: {uses: hook, with: {do: ok}}\n"
	ok, summary := filepath.Base(blobOf("ok")), "{\n  \"format_version\": 1\n}\n"
	for want, edits := range map[string][]string{
		"not those of the stage": {`"out":`, `"../out":`},
		"entry of another key":   {`recipe format`, `other format`},
		"lacks the size":         {`"out":2`, `"out":-2`},
		"longer than it should":  {`"out":2`, `"out":1`},
		"has a wrong size":       {`"out":2`, `"out":9000000000000000000`},
		"over 1 MiB":             {`"sizes"`, `"headline":"` + strings.Repeat("x", 1<<20+1) + `","sizes"`},
		"not a JSON object":      {filepath.Base(blobOf(summary)), ok},
	} {
		dir := filledRemote(t, config)
		b, _ := checkout(t, dir)
		files, err := filepath.Glob(filepath.Join(dir, "remote-v1", "entries", "*", "*"))
		b.must(err)
		_, body, _ := strings.Cut(b.read(files[0]), "\n")
		body = strings.NewReplacer(edits...).Replace(body)
		b.write(files[0], fmt.Sprintf("knoxflow remote 1 %x\n%s", sha256.Sum256([]byte(body)), body))
		m := b.run(config)
		b.equal(statuses(m), "source:ran")
		b.contains(m.Warnings, want)
		b, _ = checkout(t, dir)
		b.equal(statuses(b.run(config)), "source:cached")
	}
}
