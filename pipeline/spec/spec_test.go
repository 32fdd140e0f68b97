package spec_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"knoxflow/pipeline/spec"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func value(t *testing.T, text string) *spec.Value {
	t.Helper()
	v, err := spec.ParseValue("f", []byte(text))
	must(t, err)
	return v
}

// substituted returns the JSON of a stage's with, or else the faults.
func substituted(t *testing.T, with string, set ...string) string {
	t.Helper()
	text := "params: {n: 3, list: [a, 1], flag: true, quoted: '7', both: $(n)m, raw: $$(n), open: }\nstages: {s: {uses: x, with: " + with + "}}"
	s, err := spec.Parse(spec.Source{File: "f", Text: []byte(text), Set: set})
	if err != nil {
		return err.Error()
	}
	v, errs := s.Substitute(s.Stages[0].With, "s", nil)
	if len(errs) > 0 {
		return errs[0].Message
	}
	data, err := json.Marshal(v)
	must(t, err)
	return string(data)
}

func TestSubstitution(t *testing.T) {
	for _, c := range []struct{ with, set, want string }{
		{`[$(n), $(list), $(flag), $(quoted)]`, "", `[3,["a",1],true,"7"]`},
		{`[$(n)$(n), $(both)]`, "", `["33","3m"]`},
		{`[$$(n), $(raw), $(in.a), a$$(n)$(n)]`, "", `["$(n)","$(n)","$(in.a)","a$(n)3"]`},
		{`[$(n), $(both)]`, "n=4 n=5", `[5,"5m"]`},
		{`$(list)`, "list={a:\t[1]}", `{"a":[1]}`},
		{`$(open)`, "open=a=b#c:$(n)", `"a=b#c:$(n)"`},
		{`$(open)`, "open=0484", `"0484"`},
		{`$(open)`, "open=falſe", `"falſe"`},
		{`$(open)`, "", `the parameter open has no value; give one with --set open=VALUE`},
		{`$(lisst)`, "", `there is no parameter or axis named "lisst" here; did you mean`},
		{`x$(list)`, "", `$(list) is [a, 1], which cannot be part of a text`},
		{`1`, "flagg=1", `--set: f has no parameter "flagg"; did you mean`},
		{`1`, "n", `--set: "n" is not of the form NAME=VALUE`},
		{`1`, "n=[1", `--set: the value of n starts like a YAML list`},
		{`1`, "seed=-1", `--set: seed is -1; give a whole number`},
	} {
		set := strings.FieldsFunc(c.set, func(r rune) bool { return r == ' ' })
		if got := substituted(t, c.with, set...); !strings.HasPrefix(got, c.want) {
			t.Errorf("%s with %q: got %s, want %s", c.with, c.set, got, c.want)
		}
	}
}

func TestMergeKeys(t *testing.T) {
	got := value(t, "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {<<: [*a, *b], x: 0}").Get("c").String()
	if got != "{x: 0, y: 1, z: 2}" {
		t.Errorf("got %s", got)
	}
}

func TestLimits(t *testing.T) {
	aliases, params := "a0: &a0 [x]\n", "params:\n  a0: [x]\n"
	for i := range 12 {
		aliases += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 9))
		params += fmt.Sprintf("  a%d: [%s]\n", i+1, strings.Repeat(fmt.Sprintf("$(a%d),", i), 9))
	}
	long := strings.Repeat("x", 100_000)
	for name, c := range map[string]struct{ text, want string }{
		"size":            {strings.Repeat("#", 4<<20+1), "over the limit of 4 MiB"},
		"aliases":         {aliases, "over the limit of 500000 values"},
		"parameters":      {params, "over the limit of 500000 values"},
		"long aliases":    {"a: &a " + long + "\nb: [" + strings.Repeat("*a,", 100) + "]", "over the limit of 500000 values"},
		"long parameters": {"params: {a: " + long + ", b: [" + strings.Repeat("$(a),", 100) + "]}", "over the limit of 500000 values"},
		"nesting":         {strings.Repeat("[", 70) + strings.Repeat("]", 70), "f:1:66: the config is nested more than 64 deep"},
		"alias of itself": {"a: &a [*a]", "nested more than 64 deep"},
		"not UTF-8":       {"a: 1\nb: \xe9t\xe9\n", "f:2:1: this is not valid YAML"},
	} {
		if _, err := spec.Parse(spec.Source{File: "f", Text: []byte(c.text)}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %.300v, want %s", name, err, c.want)
		}
	}
}

func TestUnits(t *testing.T) {
	type quantity interface {
		spec.Unmarshaler
		fmt.Stringer
	}
	check := func(q quantity, equal map[string][]string, bad ...string) {
		for want, spellings := range equal {
			for _, text := range append(spellings, want) {
				if err := q.UnmarshalValue(value(t, text)); err != nil || q.String() != want {
					t.Errorf("%s: got %s, %v, want %s", text, q, err, want)
				}
			}
		}
		for _, text := range bad {
			if q.UnmarshalValue(value(t, text)) == nil {
				t.Errorf("accepted %s as %s", text, q)
			}
		}
	}
	check(new(spec.Length), map[string][]string{
		"250m": {"0.25km", "250 m", "2.5e2m"}, "1609.344m": {"1mi", "5280ft"},
		"1001m": {"1.001km"}, // 1.001 * 1000 is not 1001 in floating point
		"250":   {"250.0"}, "0m": {"0km"},
	}, "-1m", "3d", "m", "1e999km", "[1m]", ".inf")
	check(new(spec.Duration), map[string][]string{
		"21d": {"3w", "504h", "30240min", "1814400s"}, "90min": {"1.5h"}, "0.5s": {"0.500s"}, "0.1": {".1"},
	}, "3m", "-1d", "1d2h")
}

func TestConditions(t *testing.T) {
	for text, want := range map[string]string{
		"0484": "0484", "[b, a, b]": "one of a, b", "{min: 1}": "at least 1", "{max: 10, min: 9}": "from 9 to 10",
		"[]": "", "{}": "", "[[a]]": "", "{min: 10, max: 9}": "", "{mni: 1}": "", "{min: [1]}": "",
	} {
		var c spec.Condition
		if err := c.UnmarshalValue(value(t, text)); (err != nil) != (want == "") || err == nil && c.String() != want {
			t.Errorf("%s: got %q, %v, want %q", text, c, err, want)
		}
	}
}

func TestFiles(t *testing.T) {
	root := t.TempDir()
	t.Chdir(root)
	for _, name := range []string{"c[1]/b.csv", "c[1]/a.csv", "c[1]/.hidden.csv", "c[1]/both.txt", "both.txt", "here.txt"} {
		must(t, os.MkdirAll(filepath.Dir(name), 0o777))
		must(t, os.WriteFile(name, nil, 0o666))
	}
	for _, c := range []struct{ path, set, want string }{
		{`"*.csv"`, "x", "c[1]/a.csv c[1]/b.csv."},
		{`[b.csv, a.csv]`, "x", "c[1]/b.csv c[1]/a.csv."},
		{`$(p)`, "here.txt", "here.txt."},
		{`$(p)`, "a.csv", "c[1]/a.csv."},
		{`$(p)`, "both.txt", "that could mean"},
		{`here.txt`, "x", "there is no file"},
		{`"*.tsv"`, "x", "no file matches"},
		{`.`, "x", "c[1] is a folder"},
		{`[a.csv, "*.csv"]`, "x", "that names"},
		{`[a.csv, $(p)]`, filepath.Join(root, "c[1]", "a.csv"), "that names"},
	} {
		text := "params: {p: }\nstages: {s: {uses: x, with: " + c.path + "}}"
		s, err := spec.Parse(spec.Source{File: "f", Text: []byte(text), Set: []string{"p=" + c.set}, Dir: "c[1]", WorkDir: "."})
		must(t, err)
		v, errs := s.Substitute(s.Stages[0].With, "s", nil)
		must(t, errs.Err())
		var files spec.Files
		var paths []string
		if err := files.UnmarshalValue(v); err != nil {
			files, paths = nil, []string{err.Error()}
		}
		for _, f := range files {
			paths = append(paths, f.Path)
		}
		if got := filepath.ToSlash(strings.Join(paths, " ")) + "."; !strings.HasPrefix(got, c.want) {
			t.Errorf("%s with p=%s: got %s, want %s", c.path, c.set, got, c.want)
		}
	}
}
