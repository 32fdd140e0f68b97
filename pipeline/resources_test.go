package pipeline_test

import (
	"context"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
)

// A recorder is an executor that computes nothing.
type recorder struct{ units []pipeline.Unit }

func (r *recorder) Execute(_ context.Context, w pipeline.Work) (map[string]pipeline.Outcome, error) {
	r.units = w.Units
	return nil, nil
}

func TestResourcesReachTheExecutorAndNotTheKey(t *testing.T) {
	const bare = "params: {p: gpu}\nstages: {a: {uses: text, matrix: {n: [1, 2]}, with: {count: $(n)}"
	const stated = bare + ", resources: {cpus: $(n), memory: $(n)GiB, time: 1.5h, partition: $(p)}}}"
	b, r := newBench(t), &recorder{}
	b.Executor = r
	m, err := b.try(stated)
	b.equal(r.units[1].Resources, "{2 2147483648 1h30m0s gpu 0}")
	b.equal([]any{err, statuses(m)}, "[a stage failed a[n=1]:failed a[n=2]:failed]")

	b.Executor = nil
	b.run(stated)
	b.equal(statuses(b.run(bare+"}}")), "a[n=1]:cached a[n=2]:cached")
}

func TestFaultsInResources(t *testing.T) {
	b := newBench(t)
	for resources, want := range map[string]string{
		"4":                    `p.yaml:1:37: stage "a": resources is 4; give a map with the keys cpus, memory, time, partition`,
		"{cpu: 2}":             `unknown key "resources.cpu"; did you mean "cpus"?`,
		"{gpus: -1}":           "resources.gpus is -1; give",
		"{}, retries: 101":     "retries is 101; give",
		"{}, retries: often":   `retries is "often"; give`,
		"{cpus: 0}":            "resources.cpus is 0; give",
		"{cpus: $(n)}":         `no parameter or axis named "n"`,
		"{memory: 4000}":       "resources.memory is 4000; give a size",
		"{memory: 4G}":         "such as 4GiB",
		"{memory: 0MB}":        "from 1MB",
		"{time: 90}":           "resources.time is 90; give a duration",
		"{time: '1:30:00'}":    "such as 90min",
		"{time: 1e9d}":         "up to 365d",
		"{partition: 'a; ls'}": "resources.partition is \"a; ls\"; give a name",
		"{partition: [a]}":     "give a name",
	} {
		_, err := pipeline.Load(spec.Source{File: "p.yaml", Text: []byte("stages: {a: {uses: text, resources: " + resources + "}}")}, toyTypes(nil))
		b.contains(err, want)
	}
}
