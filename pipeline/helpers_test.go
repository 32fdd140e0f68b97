package pipeline_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

type textParams struct {
	Text   string        `key:"text" default:"hi"`
	Count  int           `key:"count" default:"1" min:"1"`
	Delta  spec.Length   `key:"delta"`
	Tau    spec.Duration `key:"tau"`
	Path   spec.Files    `key:"path"`
	Random bool          `key:"random"`
}

type hookParams struct {
	Do string `key:"do" required:"true" help:"the hook to call"`
}

type hook func(ctx context.Context, env *pipeline.Env) error

var textOut = []pipeline.Port{{Name: "out", Kind: "text", Ext: ".txt"}}

func emit(env *pipeline.Env, text string) error {
	w, err := env.Create("out")
	if err == nil {
		_, err = io.WriteString(w, text)
	}
	return err
}

// toyTypes returns these stage types:
//
//	text    writes its text and, if random, its seed
//	upper   joins its inputs a and b, in upper case
//	picky   takes a kind that no other type gives
//	hook    runs one of hooks
func toyTypes(hooks map[string]hook) []*pipeline.Type {
	return []*pipeline.Type{
		pipeline.Define(pipeline.Declaration[textParams]{
			Name: "text", Version: 1, Outputs: textOut, Fields: []pipeline.Field{{Name: "count"}},
			Prepare: func(s *pipeline.Setup, p *textParams) error {
				if p.Random {
					s.Random()
				}
				if p.Text == "forbidden" {
					return pipeline.KeyErrorf("text", "that text is forbidden")
				}
				return nil
			},
			Run: func(_ context.Context, env *pipeline.Env, p *textParams) error {
				env.Set("count", p.Count)
				if p.Random {
					return emit(env, fmt.Sprint(p.Text, env.Seed()))
				}
				return emit(env, p.Text)
			},
		}),
		pipeline.Define(pipeline.Declaration[struct{}]{
			Name: "upper", Version: 2, Outputs: textOut,
			Inputs: []pipeline.Port{{Name: "a", Kind: "text", Ext: ".txt"}, {Name: "b", Optional: true}},
			Run: func(ctx context.Context, env *pipeline.Env, _ *struct{}) error {
				var text bytes.Buffer
				err := env.Copy(ctx, &text, "a")
				if err == nil && env.Connected("b") {
					err = env.Copy(ctx, &text, "b")
				}
				if err != nil {
					return err
				}
				return emit(env, strings.ToUpper(text.String()))
			},
		}),
		pipeline.Define(pipeline.Declaration[struct{}]{
			Name: "picky", Inputs: []pipeline.Port{{Name: "events", Kind: "events"}}, Outputs: textOut,
			Run: func(_ context.Context, env *pipeline.Env, _ *struct{}) error { return emit(env, "") },
		}),
		pipeline.Define(pipeline.Declaration[hookParams]{
			Name: "hook", Outputs: textOut, Fields: []pipeline.Field{{Name: "p"}},
			Inputs: []pipeline.Port{{Name: "a", Optional: true}, {Name: "all", Optional: true, Gather: true}},
			Run:    func(ctx context.Context, env *pipeline.Env, p *hookParams) error { return hooks[p.Do](ctx, env) },
		}),
	}
}

// A bench is a folder with a cache, in which configs run.
type bench struct {
	*testing.T
	pipeline.Options
	dir   string
	hooks map[string]hook
}

func newBench(t *testing.T) *bench {
	dir := t.TempDir()
	return &bench{t, pipeline.Options{Cache: store.Open(filepath.Join(dir, "cache")), Runs: filepath.Join(dir, "runs")}, dir,
		map[string]hook{"ok": func(_ context.Context, env *pipeline.Env) error { return emit(env, "ok") }}}
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) equal(got, want any) {
	b.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		b.Errorf("got\n%v\nwant\n%v", got, want)
	}
}

func (b *bench) contains(got any, want string) {
	b.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		b.Errorf("got\n%v\nwant it to contain\n%s", got, want)
	}
}

func (b *bench) write(path, text string) {
	b.Helper()
	if !filepath.IsAbs(path) {
		path = filepath.Join(b.dir, path)
	}
	b.must(os.MkdirAll(filepath.Dir(path), 0o777))
	b.must(os.WriteFile(path, []byte(text), 0o666))
}

func (b *bench) read(path string) string {
	b.Helper()
	data, err := os.ReadFile(path)
	b.must(err)
	return string(data)
}

func (b *bench) load(config string, set ...string) *pipeline.Pipeline {
	b.Helper()
	p, err := pipeline.Load(spec.Source{File: "p.yaml", Text: []byte(config), Set: set, Dir: b.dir, WorkDir: b.dir}, toyTypes(b.hooks))
	b.must(err)
	return p
}

func (b *bench) try(config string) (*pipeline.Manifest, error) {
	b.Helper()
	return b.load(config).Run(b.Context(), b.Options)
}

func (b *bench) run(config string, set ...string) *pipeline.Manifest {
	b.Helper()
	m, err := b.load(config, set...).Run(b.Context(), b.Options)
	b.must(err)
	return m
}

// plan returns a line for each step that is not cached.
func (b *bench) plan(config string, set ...string) string {
	b.Helper()
	steps, err := b.load(config, set...).Plan(b.Context(), b.Options)
	b.must(err)
	var lines []string
	for _, s := range steps {
		if s.Action != pipeline.WillReuse {
			lines = append(lines, fmt.Sprintf("%s %s: %s", s.ID, s.Action, strings.Join(s.Reasons, "; ")))
		}
	}
	return strings.Join(lines, "\n")
}

func statuses(m *pipeline.Manifest) string {
	var parts []string
	for _, id := range m.Order {
		parts = append(parts, id+":"+string(m.Stages[id].Status))
	}
	return strings.Join(parts, " ")
}
