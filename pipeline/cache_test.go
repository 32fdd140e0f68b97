package pipeline_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

const chain = `
params: {text: hi}
stages:
  a: {uses: text, with: {text: $(text)}}
  b: {uses: upper, in: {a: a}}
  c: {uses: upper, in: {a: b.out}}
`

// A change here empties every user's cache, or changes their random numbers.
func TestPinnedRecipeAndSeed(t *testing.T) {
	b := newBench(t)
	b.write("in.txt", "abc")
	m := b.run(`
seed: 123
stages:
  a: {uses: text, matrix: {trial: 3}, with: {random: true, tau: 3w, delta: 0.25km, path: in.txt}}
  b: {uses: text, with: {text: abc}}
  c: {uses: upper, in: {a: b}}`)
	const abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
	// The seed is the first 53 bits of: printf 'knoxflow seed 1\n123\na[trial=3]' | sha256sum
	for id, recipe := range map[string]string{
		"a[trial=3]": "recipe format\t1\ntype\t\"text\"\ntype version\t1\nparameter count\t1\nparameter delta\t\"250m\"\n" +
			"parameter random\ttrue\nparameter tau\t\"21d\"\nparameter text\t\"hi\"\nfile path\t" + abc + "\nseed\t5456597220475410\n",
		"c": "recipe format\t1\ntype\t\"upper\"\ntype version\t2\ninput a\t" + abc + "\n",
	} {
		b.equal(m.Stages[id].Key, fmt.Sprintf("%x", sha256.Sum256([]byte(recipe))))
	}
	b.equal(b.read(m.Path("a[trial=3]", "out")), "hi5456597220475410")
}

func TestWhatEntersAKey(t *testing.T) {
	b := newBench(t)
	b.write("in.txt", "1")
	b.write("moved/other.txt", "1")
	b.write("two.txt", "2")
	for _, c := range []struct {
		name, x, y string
		same       bool
	}{
		{"comments and order", "a: {uses: text, with: {text: x, count: 2}}", "a: {with: {count: 2, text: x}, uses: text} # note", true},
		{"defaults", "a: {uses: text}", "a: {uses: text, with: {text: hi, count: 1.0, random: false}}", true},
		{"units", "a: {uses: text, with: {delta: 250m, tau: 21d}}", "a: {uses: text, with: {delta: 0.25km, tau: 3w}}", true},
		{"path", "a: {uses: text, with: {path: in.txt}}", "a: {uses: text, with: {path: moved/other.txt}}", true},
		{"name", "a: {uses: text}", "z: {uses: text}", true},
		{"unused seed", "a: {uses: text}", "a: {uses: text}\nseed: 5", true},
		{"name with own seed", "a: {uses: text, seed: 1, with: {random: true}}", "z: {uses: text, seed: 1, with: {random: true}}\nseed: 5", true},
		{"no unit", "a: {uses: text, with: {delta: 250m}}", "a: {uses: text, with: {delta: 250}}", false},
		{"contents", "a: {uses: text, with: {path: in.txt}}", "a: {uses: text, with: {path: two.txt}}", false},
		{"order of files", "a: {uses: text, with: {path: [in.txt, two.txt]}}", "a: {uses: text, with: {path: [two.txt, in.txt]}}", false},
		{"name if random", "a: {uses: text, with: {random: true}}", "z: {uses: text, with: {random: true}}", false},
		{"seed", "a: {uses: text, with: {random: true}}", "a: {uses: text, with: {random: true}}\nseed: 5", false},
	} {
		key := func(stages string) string {
			m := b.run("stages:\n  " + stages)
			return m.Stages[m.Order[0]].Key
		}
		if same := key(c.x) == key(c.y); same != c.same {
			t.Errorf("%s: same key is %v", c.name, same)
		}
	}
}

func TestPlanAndEarlyCutoff(t *testing.T) {
	b := newBench(t)
	b.equal(b.plan(chain), "a run: it has not run before\nb run: it has not run before\nc run: it has not run before")
	if left, _ := os.ReadDir(b.dir); len(left) > 0 {
		t.Errorf("Plan wrote %v", left)
	}
	b.equal(statuses(b.run(chain)), "a:ran b:ran c:ran")
	b.equal(b.plan(chain), "")
	b.equal(statuses(b.run(chain)), "a:cached b:cached c:cached")

	b.equal(b.plan(chain, "text=Hi"), "a run: parameter text changed from hi to Hi\n"+
		"b maybe: waits for a, and runs only if its output changes\nc maybe: waits for b, and runs only if its output changes")
	m := b.run(chain, "text=Hi")
	b.equal(statuses(m), "a:ran b:ran c:cached")
	b.equal(m.Stages["b"].Reasons, "[the contents of input a changed]")
	b.equal(b.read(m.Path("c", "out")), "HI")

	b.Force, b.Targets = []string{"a"}, []string{"b"}
	b.contains(b.plan(chain), "a run: it is forced\nb maybe")
	b.equal(statuses(b.run(chain)), "a:ran b:cached")
	b.Targets = []string{"nope"}
	_, err := b.try(chain)
	b.contains(err, `there is no stage "nope"`)
}

func TestPlanSeesContentsUnderTheSameSizeAndTime(t *testing.T) {
	const config = "stages: {a: {uses: text, with: {path: in.txt}}}"
	b := newBench(t)
	path := filepath.Join(b.dir, "in.txt")
	b.write(path, "1")
	info, err := os.Stat(path)
	b.must(err)
	b.run(config)
	b.write(path, "2")
	b.must(os.Chtimes(path, info.ModTime(), info.ModTime()))
	b.equal(b.plan(config), "a run: the contents of file in.txt changed")
}

func TestEditsDuringARunAreNotCached(t *testing.T) {
	b := newBench(t)
	b.Out = filepath.Join(b.dir, "out")
	b.Observe = func(e pipeline.Event) {
		if e.Kind == pipeline.Started && e.ID == "b" {
			for _, path := range []string{filepath.Join(b.Out, "a", "out.txt"), filepath.Join(b.dir, "in.txt")} {
				_ = os.WriteFile(path, []byte("edited"), 0o666)
			}
		}
	}
	m, _ := b.try(chain)
	b.contains(m.Stages["b"].Error, "was changed during the run")
	b.write("in.txt", "1")
	m, _ = b.try("stages: {b: {uses: text, with: {path: in.txt}}}")
	b.contains(m.Stages["b"].Error, "changed during the run")
	b.Observe = nil
	b.equal(b.read(b.run(chain).Path("c", "out")), "HI")
}

func TestEditingARunFolderCannotHarmTheCache(t *testing.T) {
	b := newBench(t)
	b.write(b.run(chain).Path("a", "out"), "edited")
	for range 2 {
		m := b.run(chain)
		b.equal(statuses(m), "a:cached b:cached c:cached")
		b.equal(b.read(m.Path("a", "out")), "hi")
		b.write(m.Path("a", "out"), "edited")
	}
}

func TestDamageIsAMissWithAWarning(t *testing.T) {
	for _, part := range []string{"entry", "out", "summary"} {
		b := newBench(t)
		a := b.run(chain).Stages["a"]
		area, name := "blobs", a.Outputs[part].String()
		if part == "entry" {
			area, name = "entries", a.Key
		}
		b.write(filepath.Join(b.Cache.Dir(), "v1", area, name[:2], name), "junk")
		b.contains(b.plan(chain), "a run: its cached result cannot be used: damaged")
		m := b.run(chain)
		b.equal(statuses(m), "a:ran b:cached c:cached")
		b.contains(m.Stages["a"].Warnings, "damaged")
		b.equal(b.read(m.Path("a", "out")), "hi")
		mended := b.run(chain).Stages["a"]
		b.equal(fmt.Sprint(mended.Status, mended.Warnings), "cached[]")
	}
}

func TestUnusableCacheCostsOnlyAWarning(t *testing.T) {
	b := newBench(t)
	b.write("file", "")
	b.Cache = store.Open(filepath.Join(b.dir, "file"))
	m := b.run(chain)
	b.equal(b.read(m.Path("c", "out")), "HI")
	b.contains(m.Warnings, "cannot write to the cache")
}

func TestHeadlineAndWarningsAreCached(t *testing.T) {
	b := newBench(t)
	b.hooks["warn"] = func(_ context.Context, env *pipeline.Env) error {
		env.Headlinef("p = %v", 0.5)
		env.Warnf("few events")
		return emit(env, "")
	}
	for _, status := range []string{"ran", "cached"} {
		r := b.run("stages: {a: {uses: hook, with: {do: warn}}}").Stages["a"]
		b.equal([]any{r.Status, r.Headline, r.Warnings}, "["+status+" p = 0.5 [few events]]")
	}
}
