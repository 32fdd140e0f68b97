package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
)

func (b *bench) faults(config string) error {
	_, err := pipeline.Load(spec.Source{File: "p.yaml", Text: []byte(config), Dir: b.dir}, toyTypes(b.hooks))
	return err
}

func TestAProgramsOwnTypeNamedPipelineKeepsItsMeaning(t *testing.T) {
	own := pipeline.Define(pipeline.Declaration[struct{}]{Name: "pipeline", Outputs: textOut, Run: func(context.Context, *pipeline.Env, *struct{}) error { return nil }})
	p, err := pipeline.Load(spec.Source{File: "p.yaml", Text: []byte("stages: {a: {uses: pipeline}}")}, []*pipeline.Type{own})
	if err != nil || p.Stages()[0].Instances != 1 {
		t.Errorf("the stage is not of the program's type: %v", err)
	}
}

func TestMovingAStageToAnIncludedFileKeepsItsKeyAndSeed(t *testing.T) {
	const stages = "stages: {a: {uses: text, matrix: {k: [1, 2]}, with: {random: true, path: %s}}}"
	b := newBench(t)
	b.write("lib/data.txt", "x")
	b.write("lib/common.yaml", fmt.Sprintf(stages, "data.txt"))
	b.write("left.yaml", "include: lib/common.yaml")
	b.run(fmt.Sprintf(stages, "lib/data.txt"))
	b.equal(statuses(b.run("include: [left.yaml, lib/common.yaml]")), "a[k=1]:cached a[k=2]:cached")
}

func TestParametersOfASubPipelineAreReadWhereTheyAreWritten(t *testing.T) {
	b := newBench(t)
	b.write("data/one.txt", "1")
	b.write("lib/sub.yaml", `
params: {a: , b: , file: , both: $(a)$(b)}
stages: {s: {uses: text, with: {text: "$(both) $(file.stem) $(file.name) $(file.path)", path: $(file)}}}`)
	m := b.run(`
stages:
  p:
    uses: pipeline
    matrix: {a: [A], b: [B], file: {glob: data/*.txt}}
    with: {path: lib/sub.yaml, params: {a: $(b), b: $(a), file: $(file)}}`)
	b.equal(b.read(m.Path("p/s[a=A,b=B,file=one.txt]", "out")), "BA one one.txt data/one.txt")
}

func TestEachUseOfASubPipelineHasItsOwnSeeds(t *testing.T) {
	b := newBench(t)
	b.write("sub.yaml", "seed: 4\nstages: {s: {uses: text, matrix: {arm: [x, y]}, seed: {per: []}, with: {random: true, text: $(arm)}}}")
	m := b.run("stages: {p: {uses: pipeline, matrix: {k: [1, 2]}, with: {path: sub.yaml}}, q: {uses: pipeline, with: {path: sub.yaml}}}")
	seeds := map[uint64]int{}
	for _, r := range m.Stages {
		seeds[*r.Seed]++
	}
	b.equal(len(seeds), 3)
	b.contains(m.Warnings, "sub.yaml:1:7: this seed is not used")
}

func TestASubPipelineTakesAGatheredOrChosenInput(t *testing.T) {
	b := newBench(t)
	b.hooks["list"] = func(ctx context.Context, env *pipeline.Env) error {
		var one strings.Builder
		b.must(env.Copy(ctx, &one, "a"))
		var names []string
		for _, part := range env.Parts("all") {
			names = append(names, part.File())
		}
		return emit(env, one.String()+" "+strings.Join(names, " "))
	}
	b.write("sub.yaml", "stages: {s: {uses: hook, in: {all: $(in.many), a: $(in.one)}, with: {do: list}}}")
	m := b.run(`
stages:
  x: {uses: text, with: {text: x}}
  y: {uses: text, with: {text: y}}
  t: {uses: text, matrix: {i: [0, 1], j: [0, 1], exclude: [{i: 1, j: 0}]}}
  p: {uses: pipeline, matrix: {from: [x, y]}, in: {many: "t[j=*]", one: $(from)}, with: {path: sub.yaml}}`)
	b.equal(b.read(m.Path("p/s[from=x,i=0]", "out")), "x i-0_j-0.txt i-0_j-1.txt")
	b.equal(b.read(m.Path("p/s[from=y,i=1]", "out")), "y i-1_j-1.txt")
}

func TestAPinKeepsTheCombinationsThatRun(t *testing.T) {
	m := newBench(t).run(`
stages:
  t: {uses: text, matrix: {hp: [{lr: 1, n: 2}, {lr: 3, n: 4}], j: [0, 1], exclude: [{hp: {lr: 3}, j: 0}]}}
  u: {uses: upper, in: {a: "t[j=0]"}}
  v: {uses: upper, in: {a: "t[hp={lr: 3, n: 4}]"}}`)
	if got := fmt.Sprint(m.Order[3:]); got != "[u[hp={lr: 1, n: 2}] v[j=1]]" {
		t.Error(got)
	}
}

func TestAStageGathersPartOfASweepOnlyIfItsTypeAccepts(t *testing.T) {
	b := newBench(t)
	b.KeepGoing = true
	b.hooks["fail"] = func(context.Context, *pipeline.Env) error { return errors.New("no") }
	m, _ := b.try(`
stages:
  s: {uses: hook, matrix: {do: [ok, fail]}, with: {do: $(do)}}
  all: {uses: hook, in: {all: s}, with: {do: ok}}`)
	b.equal(m.Stages["all"].Status, pipeline.Skipped)
}

func TestRunawayExpansionIsRefused(t *testing.T) {
	b := newBench(t)
	params := "params:\n  p0: xxxxxxxx\n"
	for i := range 40 {
		var stages []string
		for k := range 10 {
			stages = append(stages, fmt.Sprintf("s%d: {uses: pipeline, with: {path: wide%d.yaml}}", k, i+1))
		}
		if i < 9 {
			b.write(fmt.Sprintf("wide%d.yaml", i), "stages: {"+strings.Join(stages, ", ")+"}")
		}
		b.write(fmt.Sprintf("deep%d.yaml", i), fmt.Sprintf("include: deep%d.yaml", i+1))
		params += fmt.Sprintf("  p%d: [$(p%d), $(p%[2]d)]\n", i+1, i)
	}
	b.write("wide9.yaml", "stages: {s: {uses: text}}")
	b.write("params.yaml", params+"stages: {s: {uses: text, with: {text: $(p40)}}}")
	b.contains(b.faults("include: wide0.yaml"), "more than the limit of 2000 times")
	b.contains(b.faults("include: deep0.yaml"), "more than the limit of 16 deep")
	b.contains(b.faults("stages: {s: {uses: pipeline, with: {path: params.yaml}}}"), "over the limit of 500000 values")
}

func TestAnAxisDoesNotPassForTheParameterOfItsName(t *testing.T) {
	b := newBench(t)
	b.write("sub.yaml", "params: {lr: 9}\nstages: {s: {uses: text, with: {text: lr $(lr)}}, u: {uses: upper, in: {a: s}}}")
	const config = "stages: {p: {uses: pipeline, matrix: %s, with: {path: sub.yaml, params: {%s}}}}"
	for _, matrix := range []string{"{lr: [1, 2]}", "{k: [1], include: [{k: 1, lr: 2}]}"} {
		err := b.faults(fmt.Sprintf(config, matrix, ""))
		b.equal(strings.Count(fmt.Sprint(err), "parameter lr would keep its default"), 1)
	}
	m := b.run(fmt.Sprintf(config, "{lr: [1, 2]}", "lr: $(lr)"))
	b.equal(b.read(m.Path("p/s[lr=2]", "out")), "lr 2")
}

func TestTheManifestSaysWhichPartOfASweepIsGathered(t *testing.T) {
	b := newBench(t)
	b.hooks["none"] = func(_ context.Context, env *pipeline.Env) error { return emit(env, "") }
	m := b.run(`
stages:
  t: {uses: text, matrix: {i: [0, 1], j: [0, 1], k: [0, 1]}}
  g: {uses: hook, in: {all: "t[j=*,k=1]"}, with: {do: none}}
  h: {uses: hook, in: {all: "t[*]"}, with: {do: none}}`)
	b.equal(fmt.Sprint(m.Stages["g[i=0]"].Within, m.Stages["h"].Within), "map[all:map[i:0 k:1]] map[]")
}

func TestThePathOfTwoJoinedGlobsIsAmbiguous(t *testing.T) {
	b := newBench(t)
	b.write("x/one.txt", "x")
	b.write("y/one.txt", "y")
	const config = `
stages:
  x: {uses: text, matrix: {f: {glob: x/*.txt}}, with: {path: $(f)}}
  y: {uses: text, matrix: {z: [0], f: {glob: %s/*.txt}}, with: {path: $(f)}}
  both: {uses: hook, in: {a: x, all: "y[z=*]"}, with: {do: none}}
  last: {uses: hook, in: {a: both}, with: {do: %s}}`
	b.hooks["none"], b.hooks["one"], b.hooks["x/one.txt"] = nil, nil, nil
	b.contains(b.faults(fmt.Sprintf(config, "y", "$(f)")), `$(f) could be the file of "x" or that of "y"`)
	b.must(b.faults(fmt.Sprintf(config, "y", "$(f.stem)")))
	b.must(b.faults(fmt.Sprintf(config, "x", "$(f)")))
}
