package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"knoxflow/pipeline/spec"
	"knoxflow/stages"
)

// schemaCheck returns a validator for what `runner schema` prints.
func schemaCheck(t *testing.T) func(config string) error {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	var out bytes.Buffer
	cmd := program{stages.All()}.schemaCommand()
	cmd.SetOut(&out)
	must(cmd.RunE(cmd, nil))
	doc, err := jsonschema.UnmarshalJSON(&out)
	must(err)
	compiler := jsonschema.NewCompiler()
	must(compiler.AddResource("schema.json", doc))
	schema, err := compiler.Compile("schema.json")
	must(err)
	return func(config string) error {
		v, err := spec.ParseValue("config", []byte(config))
		must(err)
		text, err := json.Marshal(v)
		must(err)
		instance, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
		must(err)
		return schema.Validate(instance)
	}
}

func TestSchemaAcceptsShippedConfigs(t *testing.T) {
	check := schemaCheck(t)
	paths := []string{filepath.Join("..", "stages", "testdata", "pinned.yaml")}
	for _, name := range templates() {
		paths = append(paths, filepath.Join("..", "configs", name+".yaml"))
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err == nil {
			err = check(string(text))
		}
		if err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestSchemaTellsGoodFromBad(t *testing.T) {
	check := schemaCheck(t)
	stage := func(text string) string { return "stages: {s: {" + text + "}}" }
	permute := func(with string) string { return stage("uses: permute, in: {events: e}, with: {" + with + "}") }
	knox := func(with string) string { return stage("uses: knox, in: {a: e}, with: {" + with + "}") }
	ingest := func(with string) string { return stage("uses: ingest, with: {path: a.csv, " + with + "}") }
	for _, pair := range [][2]string{
		{"seed: 1\n" + permute(""), "sead: 1\n" + permute("")},
		{"seed: $(s)\n" + permute(""), "seed: -1\n" + permute("")},
		{"version: 1\n" + permute(""), "version: 2\n" + permute("")},
		{stage("uses: $(type)"), stage("uses: knocks")},
		{stage("uses: rescale, in: {events: e}, with: "), stage("uses: rescale, in: {events: e}, width: ")},
		{stage("uses: rescale, in: $(ports)"), stage("uses: rescale")},
		{stage("uses: permute, in: {events: e.events}"), stage("uses: permute, in: {events: e, event: e}")},
		{stage("uses: knox, in: {a: e}, with: $(all)"), stage("uses: knox, in: {a: e}")},
		{stage("uses: $(t), matrix: {i: {range: $(n)}, j: [a, 2], k: 3}"), stage("uses: $(t), matrix: {i: {range: 0}}")},
		{stage("uses: $(t), matrix: {i: {range: 2}}"), stage("uses: $(t), matrix: {i: {rang: 2}}")},
		{stage("uses: $(t), matrix: {i: [1, 2], exclude: [{i: 1}], include: []}"), stage("uses: $(t), matrix: {i: [1, 2], exclude: [{i: 1}, 2]}")},
		{stage("uses: $(t), matrix: {include: [true, false]}"), stage("uses: $(t), matrix: {include: [{}]}")},
		{stage("uses: $(t), seed: {per: [trial]}"), stage("uses: $(t), seed: {pre: [trial]}")},
		{permute("count: $(hp.n)"), permute("count: $(hp.)")},
		{permute("count: 9"), permute("cuont: 9")},
		{permute("count: $(n)"), permute("count: many")},
		{permute("count: 1_000"), permute("count: 1.5")},
		{permute("count: "), permute("count: -3")},
		{permute("method: random"), permute("method: randum")},
		{permute("tolerance: auto"), permute("tolerance: 0")},
		{knox("delta: $(d)m, tau: 21d"), knox("delta: 21d, tau: 21d")},
		{knox("delta: 1, tau: 1"), knox("delta: 1")},
		{knox("delta: 1, tau: $(t)"), knox("delta: 1, tau: ")},
		{knox("delta: 1, tau: 1, inclusive: Yes"), knox("delta: 1, tau: 1, inclusive: maybe")},
		{ingest("keep: a"), ingest("keep: {a: b}")},
		{ingest("keep: [a, 2020]"), ingest("keep: [[a]]")},
		{ingest("where: {m: {min: 2, max: }}"), ingest("where: {m: {least: 2}}")},
		{ingest("window: {x: [0, $(hi)]}"), ingest("window: {z: [0, 1]}")},
	} {
		if err := check(pair[0]); err != nil {
			t.Errorf("%s: %v", pair[0], err)
		}
		if check(pair[1]) == nil {
			t.Errorf("%s passes", pair[1])
		}
	}
}
