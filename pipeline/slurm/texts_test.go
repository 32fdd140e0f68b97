package slurm

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

func TestAJobFolderKeepsTheTextsOfIncludedFiles(t *testing.T) {
	dir := t.TempDir()
	included := filepath.Join(dir, "common.yaml")
	submit := func(stage string) (*site, pipeline.Work) {
		if err := os.WriteFile(included, []byte("stages: {"+stage+": {uses: any}}"), 0o666); err != nil {
			t.Fatal(err)
		}
		config, err := spec.Parse(spec.Source{File: "p.yaml", Text: []byte("include: common.yaml"), Dir: dir})
		if err != nil {
			t.Fatal(err)
		}
		w := pipeline.Work{Source: config.Source, Cache: store.Open(filepath.Join(dir, "cache"))}
		s, err := claimSite(w)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(s.release)
		return s, w
	}
	s, w := submit("first")
	digest, err := store.CopyFile(t.Context(), io.Discard, included)
	if err != nil {
		t.Fatal(err)
	}
	f, err := s.create(t.Context(), w, included, digest, nil) // any file will do as the program
	if err != nil {
		t.Fatal(err)
	}
	if later, _ := submit("second"); later.name == s.name {
		t.Error("a run with another included text would take over the jobs")
	}
	p, err := f.readPlan()
	if err != nil {
		t.Fatal(err)
	}
	if config, err := spec.Parse(p.Source); err != nil || config.Stages[0].Name != "first" {
		t.Errorf("a worker reads %+v, %v", config, err)
	}
}
