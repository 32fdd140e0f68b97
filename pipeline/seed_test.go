package pipeline_test

import "testing"

func TestSeedPerTrial(t *testing.T) {
	b := newBench(t)
	m := b.run(`stages:
  a: &s {uses: text, matrix: {trial: [0, 1], arm: [p, q]}, seed: {per: [trial]}, with: {text: $(arm), random: true}}
  b: *s`)
	plain := b.run("stages: {a: {uses: text, matrix: {trial: [0, 1]}, with: {random: true}}}")
	seeds := map[uint64]int{}
	for _, r := range m.Stages {
		seeds[*r.Seed]++
	}
	b.equal([]any{len(seeds), m.Warnings}, "[4 []]")
	for _, id := range []string{"a[arm=p,trial=1]", "a[arm=q,trial=1]"} {
		b.equal(*m.Stages[id].Seed, *plain.Stages["a[trial=1]"].Seed)
	}
}
