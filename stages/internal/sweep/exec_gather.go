package sweep

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"

	"knoxflow/pipeline"
)

// A partIndex is the index.json beside the parts of an input that gathers.
type partIndex struct {
	Format int         `json:"knoxflow_index"`
	Parts  []indexPart `json:"parts"`

	// Failed are apart, so that every one of Parts can be opened.
	Failed []indexPart `json:"failed"`
}

type indexPart struct {
	File     string            `json:"file,omitempty"`
	Axes     map[string]string `json:"axes"`
	Included map[string]string `json:"included,omitempty"`
	Error    string            `json:"error,omitempty"`
}

// placeParts makes the folder dir, with a file or folder for each instance that an
// input gathers, and their index.
func placeParts(ctx context.Context, env *pipeline.Env, input, dir string) error {
	parts, err := env.PlaceParts(ctx, input, dir)
	if err != nil {
		return err
	}
	index := partIndex{Format: 1, Failed: []indexPart{}}
	for _, p := range parts {
		if p.Error == "" {
			index.Parts = append(index.Parts, indexPart{File: p.File(), Axes: p.Axes, Included: p.Included})
		} else {
			index.Failed = append(index.Failed, indexPart{Axes: p.Axes, Included: p.Included, Error: p.Error})
		}
	}
	data, err := json.MarshalIndent(index, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "index.json"), append(data, '\n'), 0o666)
}
