package main

import (
	"slices"
	"strings"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/stages"
)

func TestEveryTypeHasARow(t *testing.T) {
	for _, typ := range stages.All() {
		if !slices.ContainsFunc(rows, func(r row) bool { return strings.HasPrefix(r.name+"-", typ.Name()+"-") }) {
			t.Errorf("the stage type %s has no row", typ.Name())
		}
	}
}

func TestEveryRowLoads(t *testing.T) {
	const events = 100
	dir := t.TempDir()
	if err := small.write(t.Context(), dir, events); err != nil {
		t.Fatal(err)
	}
	for _, r := range rows {
		src := spec.Source{File: r.name, Text: []byte(r.config(small, events, r.count)), Dir: dir}
		if _, err := pipeline.Load(src, stages.Types()); err != nil {
			t.Error(err)
		}
	}
}
