package pipeline_test

import (
	"fmt"
	"strings"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
)

// instancesOf lists a stage's IDs in a run, each with any included values.
func instancesOf(m *pipeline.Manifest, stage string) string {
	var ids []string
	for _, id := range m.Order {
		if r := m.Stages[id]; r.Stage == stage && r.Included != nil {
			ids = append(ids, id+strings.TrimPrefix(fmt.Sprint(r.Included), "map"))
		} else if r.Stage == stage {
			ids = append(ids, id)
		}
	}
	return strings.Join(ids, " ")
}

func TestExcludeAndInclude(t *testing.T) {
	const a = "a: {uses: text, matrix: {x: [1, 2], y: [1, 2], exclude: [{x: 1, y: 1}]}}, "
	for stages, want := range map[string]string{
		// The example in the manual of GitHub Actions.
		`s: {uses: text, matrix: {fruit: [apple, pear], animal: [cat, dog], include: [{color: green}, {color: pink, animal: cat},
		 {fruit: apple, shape: circle}, {fruit: banana}, {fruit: banana, animal: cat}]}}`: "s[animal=cat,fruit=apple][color:pink shape:circle] " +
			"s[animal=cat,fruit=pear][color:pink] s[animal=cat,fruit=banana] s[animal=dog,fruit=apple][color:green shape:circle] " +
			"s[animal=dog,fruit=pear][color:green] s[fruit=banana]",
		"s: {uses: text, matrix: {include: [{x: 1, y: p}, {x: 2}]}}":                    "s[x=1,y=p] s[x=2]",
		"s: {uses: text, matrix: {x: [1], include: [{x: 2, y: p}, {x: 2, y: q}]}}":      "s[x=1] s[x=2,y=p] s[x=2,y=q]",
		"s: {uses: text, matrix: {x: [1, 2], exclude: [{x: 1}], include: [{x: 1}]}}":    "s[x=1] s[x=2]",
		"s: {uses: text, matrix: {h: [{a: 1, b: 2}, {a: 2}], exclude: [{h: {a: 1}}]}}":  "s[h={a: 2}]",
		"s: {uses: text, matrix: {include: [true, false]}}":                             "s[include=true] s[include=false]",
		a + "s: {uses: upper, in: {a: a}}":                                              "s[x=1,y=2] s[x=2,y=1] s[x=2,y=2]",
		a + "s: {uses: upper, in: {a: a}, matrix: {x: [1]}}":                            "s[x=1,y=2]",
		a + "s: {uses: upper, in: {a: a}, matrix: {exclude: [{y: 2}]}}":                 "s[x=2,y=1]",
		a + "s: {uses: upper, in: {a: a}, matrix: {x: [1], z: [p], include: [{z: q}]}}": "s[x=1,y=2,z=p] s[x=1,y=2,z=q]",
		a + "b: {uses: text, matrix: {y: [1, 2], z: [p, q], exclude: [{y: 2, z: q}], include: [{y: 3, z: p}, {z: q, n: 5}]}}, " +
			"s: {uses: upper, in: {a: a, b: b}}": "s[x=1,y=2,z=p] s[x=2,y=1,z=p] s[x=2,y=1,z=q][n:5] s[x=2,y=2,z=p]",
	} {
		b := newBench(t)
		b.equal(instancesOf(b.run("stages: {"+strings.ReplaceAll(stages, "\t", "")+"}"), "s"), want)
	}
}

func TestFieldsAreExpanded(t *testing.T) {
	b := newBench(t)
	m := b.run(`
params: {o: {a: {b: deep}}, alias: $(o.a), in: {x: no}}
stages:
  s: {uses: text, matrix: {hp: [{lr: 0.1, n: 2}, {lr: 0.01, n: 3}]}, with: {count: $(hp.n), text: "$(hp.lr) $(o.a.b) $(alias.b) $(in.x) $(run.sh) $$(hp.lr)"}}`)
	for i, lr := range []string{"0.1", "0.01"} {
		b.equal(b.read(m.Path(m.Order[i], "out")), lr+" deep deep $(in.x) $(run.sh) $(hp.lr)")
		b.equal(string(m.Stages[m.Order[i]].With["count"]), 2+i)
	}
}

func TestFaultsOfSweeps(t *testing.T) {
	const a = "a: {uses: text, matrix: {x: [{lr: 1}], n: [1]}}, "
	for stages, want := range map[string]string{
		a + "s: {uses: upper, in: {a: a}, seed: $(x.rl)}":                                `p.yaml:1:94: stage "s": x is {lr: 1}, which has no field "rl"`,
		a + "s: {uses: upper, in: {a: a}, seed: $(n.lr)}":                                `n is 1, which has no field "lr"`,
		a + "s: {uses: upper, in: {a: a}, seed: $(xx.lr)}":                               `no parameter or axis named "xx"`,
		a + "s: {uses: text, with: {text: $(x.lr)}}":                                     `no parameter or axis named "x"`,
		a + "s: {uses: upper, in: {a: a}, seed: {per: [trial]}}":                         "no such axis",
		a + "s: {uses: upper, in: {a: a}, matrix: {include: [{n: 2}]}}":                  "its inputs do not run for {n: 2}",
		"s: {uses: text, matrix: {x: [1], exclude: [{y: 1}]}}":                           `exclude names "y"`,
		"s: {uses: text, matrix: {x: [1], exclude: [{x: 1}]}}":                           "no combination of its axes is left",
		"s: {uses: text, matrix: {x: [1], exclude: {x: 1}}}":                             "exclude takes a list",
		"s: {uses: text, matrix: {x: [1], include: [{x: 2}, {x: 2}]}}":                   "[x=2] twice",
		"s: {uses: text, matrix: {x: {range: 999}, y: {range: 999}, exclude: [{x: 1}]}}": "over the limit",
	} {
		_, err := pipeline.Load(spec.Source{File: "p.yaml", Text: []byte("stages: {" + stages + "}")}, toyTypes(nil))
		newBench(t).contains(err, want)
	}
	b := newBench(t)
	b.contains(b.load("stages: {s: {uses: text, matrix: {x: [0.1], exclude: [{x: 0.10}]}}}").Warnings(), "excludes nothing")
}
