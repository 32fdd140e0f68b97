package param

import (
	"encoding/json"
	"strings"
	"testing"

	"knoxflow/pipeline/spec"
)

type label string

type sample struct {
	Count  int              `key:"count" default:"9" min:"1" max:"99"`
	Rate   *float64         `key:"rate" min:"0"`
	Scale  float64          `key:"scale" above:"0"`
	Method string           `key:"method" enum:"sop,random"`
	Exact  bool             `key:"exact"`
	Grid   [2]int           `key:"grid"`
	Keep   []string         `key:"keep"`
	Tags   map[label]string `key:"tags"`
	Delta  spec.Length      `key:"delta"`
	Note   string           `key:"note" cache:"no"`
	Box    *struct {
		X float64 `key:"x"`
	} `key:"box"`
}

// canonical decodes with and returns its canonical JSON, or else the faults.
func canonical(t *testing.T, with string, into any) string {
	t.Helper()
	v, err := spec.ParseValue("f", []byte(with))
	if err != nil {
		t.Fatal(err)
	}
	if err := Decode(v, "", into).Err(); err != nil {
		return err.Error()
	}
	values, _ := Canonical(into)
	text, err := json.Marshal(values)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestCanonical(t *testing.T) {
	for with, want := range map[string]string{
		`{}`: `{"count":9}`,
		`{count: 9.0, exact: no, keep: [], note: hi, rate: }`: `{"count":9}`,
		`{count: 010}`:              `{"count":10}`,
		`{count: "1e1", rate: 0}`:   `{"count":10,"rate":0}`,
		`{box: {}}`:                 `{"box":{},"count":9}`,
		`{box: {x: 0.50}}`:          `{"box":{"x":0.5},"count":9}`,
		`{keep: 0484}`:              `{"count":9,"keep":["0484"]}`,
		`{tags: {b: x, a: y}}`:      `{"count":9,"tags":{"a":"y","b":"x"}}`,
		`{delta: 0.25km}`:           `{"count":9,"delta":"250m"}`,
		`{grid: [2, 1], exact: on}`: `{"count":9,"exact":true,"grid":[2,1]}`,
	} {
		if got := canonical(t, with, new(sample)); got != want {
			t.Errorf("%s: got %s, want %s", with, got, want)
		}
	}
}

func TestFaults(t *testing.T) {
	for with, want := range map[string]string{
		`{count: 0}`:      `f:1:9: count is 0; give a whole number from 1 to 99`,
		`{count: 100}`:    `f:1:9: count is 100; give a whole number from 1 to 99`,
		`{count: 1.5}`:    `f:1:9: count is 1.5; give a whole number`,
		`{scale: 0}`:      `f:1:9: scale is 0; give a number above 0`,
		`{rate: .nan}`:    `f:1:8: rate is ".nan"; give a number of at least 0`,
		`{rate: 1e999}`:   `f:1:8: rate is 1e999; give a number`,
		`{method: randm}`: `f:1:10: method is "randm"; did you mean`,
		`{exact: 1}`:      `f:1:9: exact is 1; give true or false`,
		`{grid: 3}`:       `f:1:8: grid is 3; give a list of 2 values`,
		`{grid: [1, x]}`:  `f:1:12: grid[1] is "x"; give a whole number`,
		`{keep: [a, ~]}`:  `f:1:12: keep[1] is empty; give one word or text`,
		`{tags: [a]}`:     `f:1:8: tags is [a]; give a map`,
		`{box: {y: 1}}`:   `f:1:8: unknown key "box.y"`,
		`[1]`:             `f:1:1: with is [1]; give a map with the keys count, rate`,
	} {
		if got := canonical(t, with, new(sample)); !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s, want %s", with, got, want)
		}
	}
}

func TestDefaultsApplyInsideAnAbsentStruct(t *testing.T) {
	type nested struct {
		Search struct {
			Steps int `key:"steps" default:"5"`
		} `key:"search"`
	}
	for _, with := range []string{`{}`, `{search: {}}`, `{search: {steps: 5}}`} {
		if got := canonical(t, with, new(nested)); got != `{"search":{"steps":5}}` {
			t.Errorf("%s: got %s", with, got)
		}
	}
}
