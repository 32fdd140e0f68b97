package pipeline_test

import (
	"context"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"knoxflow/pipeline"
)

const sweep = `
params: {xs: [p, q]}
stages:
  a: {uses: text, matrix: {x: $(xs)}, with: {text: $(x)}}
  b: {uses: text, matrix: {y: {range: 2}, x: $(xs)}, with: {text: $(x)$(y)}}
  c: {uses: upper, in: {a: a, b: b}}
  all: {uses: hook, in: {all: c}, with: {do: ok}}
`

func TestAxesAreInheritedAndGathered(t *testing.T) {
	b := newBench(t)
	m := b.run(sweep)
	b.equal(len(m.Order), 2+4+4+1)
	for id, want := range map[string]string{"c[x=p,y=0]": "PP0", "c[x=p,y=1]": "PP1", "c[x=q,y=0]": "QQ0", "c[x=q,y=1]": "QQ1", "all": "ok"} {
		b.equal(b.read(m.Path(id, "out")), want)
	}
	b.equal(b.plan(sweep, "xs=[q]"), "all run: input all[x=p,y=0] was removed; input all[x=p,y=1] was removed")
	b.Targets = []string{"c[x=q,y=1]"}
	b.equal(statuses(b.run(sweep)), "a[x=q]:cached b[x=q,y=1]:cached c[x=q,y=1]:cached")
}

func TestGatheredInputIsNotReadAsOne(t *testing.T) {
	b := newBench(t)
	b.hooks["ok"] = func(ctx context.Context, env *pipeline.Env) error { return env.Copy(ctx, io.Discard, "all") }
	m, _ := b.try(sweep)
	b.contains(m.Stages["all"].Error, "gathers 4 instances")
}

func TestTrialsKeepTheirSeedsAsASweepGrows(t *testing.T) {
	const config = "params: {n: 3}\nstages: {a: {uses: text, matrix: {i: {range: $(n)}}, with: {random: true}}}"
	b := newBench(t)
	b.Workers = 1
	b.run(config)
	b.Workers = 8
	m := b.run(config, "n=4")
	b.equal(statuses(m), "a[i=0]:cached a[i=1]:cached a[i=2]:cached a[i=3]:ran")
	seeds := map[uint64]bool{}
	for _, r := range m.Stages {
		seeds[*r.Seed] = true
	}
	b.equal(len(seeds), 4)
}

func TestAwkwardAxisValuesGetFoldersOfTheirOwn(t *testing.T) {
	b := newBench(t)
	m := b.run(`stages: {a: {uses: text, with: {text: $(x)}, matrix: {x: [a, A, ../a, .._a, "a:b", "a,y=b", ` + strings.Repeat("é", 200) + `]}}}`)
	folders := map[string]bool{}
	for id, r := range m.Stages {
		b.equal(b.read(m.Path(id, "out")), r.Matrix["x"])
		b.equal(filepath.Dir(filepath.Dir(m.Path(id, "out"))), m.Dir)
		folders[strings.ToLower(r.Files["out"])] = true
	}
	b.equal(len(folders), 7)
}
