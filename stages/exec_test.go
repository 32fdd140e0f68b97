package stages_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"knoxflow/dataset"
	"knoxflow/pipeline/artifact"
)

func TestExecFaults(t *testing.T) {
	needsUnixTools(t)
	const early, late = true, false
	for _, c := range []struct {
		when       bool
		with, want string
	}{
		{early, `command: python3 train.py`, "give a list such as [python3, train.py]"},
		{early, `command: []`, "command is empty"},
		{early, `command: [./absent.sh]`, "there is no program"},
		{early, `command: [cat, $(in.event)]`, `there is no input "event"`},
		{early, `command: [echo], timeout: 5`, "give a duration with a unit"},
		{early, `command: [echo], outputs: {o: ../o.txt}`, "inside the working folder"},
		{early, `command: [echo], outputs: {o: /o.txt}`, "inside the working folder"},
		{early, `command: [echo], outputs: {../o: o.txt}`, "not a valid port name"},
		{early, `command: [echo], outputs: {log: o.txt}`, "choose another name"},
		{early, `command: [echo], files: geo.csv, outputs: {o: geo.csv}`, "both in files and an output"},
		{late, `command: [no-such-program]`, "on the PATH"},
		{late, `command: [cat, geo.csv]`, "it could not see geo.csv, which is not in files"},
		{late, `command: [sh, -c, 'echo oops >&2; exit 4']`, "sh failed: exit status 4\nIts log, kept as log.txt in the stage's folder, ends:\n  oops"},
		{late, `command: [echo], outputs: {o: o.txt}`, "echo did not write o.txt"},
		{late, `command: [mkdir, o], outputs: {o: o}`, "not a plain file"},
		{late, `command: [ln, -s, ../log, o], outputs: {o: o}`, "not a plain file inside"},
		{late, `command: [sh, -c, 'echo [NaN] > s.json'], outputs: {summary: s.json}`, "one JSON object"},
		{late, `command: [sleep, 600], timeout: 0.01s`, "stopped at its timeout"},
	} {
		o := try(t, "\n\ts: {uses: exec, with: {"+c.with+"}}", smallFiles)
		if !strings.Contains(o.errors, c.want) || (o.Manifest == nil) != c.when {
			t.Errorf("%s\ngave (before the run: %v) %s\nwant %s", c.with, o.Manifest == nil, o.errors, c.want)
		}
	}
}

func TestExecPassesTextAsItIs(t *testing.T) {
	needsUnixTools(t)
	o := try(t, `
	s: {uses: exec, with: {command: [printf, '%s|', '; touch x', '*', '$HOME', '$$(id)', 007, '']}}
	e: {uses: exec, seed: 41, with: {command: [sh, -c, 'echo $KNOXFLOW_SEED $A'], env: {A: b c}}}`, nil).mustSucceed()
	if got := o.read("s", "log") + o.read("e", "log"); got != "; touch x|*|$HOME|$(id)|007||41 b c\n" {
		t.Errorf("got %q", got)
	}
}

func parquetOf(t *testing.T, table arrow.Record) string {
	t.Helper()
	var file bytes.Buffer
	if err := artifact.WriteTable(&file, table); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestScriptsOutputsFeedOtherStages(t *testing.T) {
	needsUnixTools(t)
	geo := try(t, "\n\te: {uses: ingest, with: {path: geo.csv}}", smallFiles).mustSucceed().table("e", "events")
	o := try(t, `
	s:
		uses: exec
		with:
			command: [sh, -c, 'for f in *.in; do cp $f ${f%.in}; done']
			files: "*.in"
			outputs: {bare: bare.parquet, cut: cut.parquet, text: text.csv, metrics: m.json}
	bare: {uses: rescale, in: {events: s}}
	cut: {uses: knox, in: {a: s.cut}, with: {delta: 100m, tau: 2d, count: 1}}
	text: {uses: ingest, in: {file: s.text}}
	metrics: {uses: check, in: {from: s}, with: {expect: {auc: 0.75}}}`, files{
		"bare.parquet.in": parquetOf(t, dataset.Table(dataset.Ints("x", []int64{4, 0, 2}), dataset.Floats("y", []float64{1, 2, 3}),
			dataset.Ints("t", []int64{9, 1, 5}), dataset.Strings("name", []string{"last", "first", "middle"}))),
		"cut.parquet.in": parquetOf(t, geo.NewSlice(0, 2)),
		"text.csv.in":    smallFiles["geo.csv"],
		"m.json.in":      `{"auc": 0.75}`,
	}).mustSucceed()
	bare := o.events("bare")
	if !slices.Equal(bare.X, []float64{0, 0.5, 1}) || bare.Kept[0].Values.(*array.String).Value(0) != "first" || !strings.Contains(o.warnings("bare"), "taken as planar") {
		t.Errorf("%+v, with the warnings %q", bare, o.warnings("bare"))
	}
	o.near("cut", "statistic", 1, 0)
	o.near("text", "events", 3, 0)
}

func TestExecWatchesAbsolutePaths(t *testing.T) {
	needsUnixTools(t)
	program, data := filepath.Join(t.TempDir(), "fit"), filepath.Join(t.TempDir(), "data")
	var keys []string
	for _, text := range []string{"#!/bin/sh\necho 1\n", "#!/bin/sh\necho 2\n"} {
		for _, path := range []string{program, data} {
			if err := os.WriteFile(path, []byte(text), 0o777); err != nil {
				t.Fatal(err)
			}
		}
		o := try(t, `
	s: {uses: exec, with: {command: ['`+program+`', '--data=`+data+`']}}`, nil).mustSucceed()
		if keys = append(keys, o.Stages["s"].Key); !strings.Contains(o.warnings("s"), data+" is not in files") {
			t.Errorf("the warnings are %q", o.warnings("s"))
		}
	}
	if keys[0] == keys[1] {
		t.Error("an edit of the program left the key as it was")
	}
}

func TestAProgramIsFoundBesideTheFileThatNamesIt(t *testing.T) {
	needsUnixTools(t)
	dir := t.TempDir()
	for name, text := range map[string]string{
		"tool.sh":      "#!/bin/sh\necho outer",
		"lib/tool.sh":  "#!/bin/sh\necho inner",
		"outer.yaml":   "stages: {given: {uses: pipeline, with: {path: lib/sub.yaml, params: {tool: ./tool.sh}}}, own: {uses: pipeline, with: {path: lib/sub.yaml}}}",
		"lib/sub.yaml": "params: {tool: ./tool.sh}\nstages: {s: {uses: exec, with: {command: [$(tool)], versions: {tool: [$(tool)]}}}}",
	} {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o777)); err != nil {
			t.Fatal(err)
		}
	}
	o := try(t, "\n\tp: {uses: pipeline, with: {path: '"+filepath.Join(dir, "outer.yaml")+"'}}", nil).mustSucceed()
	for id, want := range map[string]string{"p/given/s": "outer", "p/own/s": "inner"} {
		if log, version := o.read(id, "log"), o.Stages[id].Versions["tool"]; log != want+"\n" || version != want {
			t.Errorf("%s printed %q, and has the version %q; want %s", id, log, version, want)
		}
	}
}
