package input

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"knoxflow/internal/eventfile"
	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
	"knoxflow/stages/internal/shared"
)

// This file finds the files of the stages that read a user's table.

var filePort = pipeline.Port{Name: "file", Optional: true, Help: "another stage's output, to read in place of path"}

// prepareFiles checks path and sha256, and returns the files if they can be read
// before the run.
func prepareFiles(setup *pipeline.Setup, files spec.Files, digests []string) (paths []string, err error) {
	if setup.Connected("file") == (len(files) > 0) {
		return nil, pipeline.KeyErrorf("path", "give either path, the file to read, or the input file")
	}
	for _, in := range setup.Inputs() {
		if in.Name == "file" && in.Kind == pipeline.Folder {
			return nil, pipeline.KeyErrorf("in.file", "input file takes a file, but %s is a folder; make the file an output of its own", setup.UpstreamOutput("file"))
		}
	}
	if err := pinFiles(files, digests); err != nil {
		return nil, err
	}
	addSidecars(setup, files)
	for _, f := range files {
		if f.URL != "" || f.Absent() {
			return nil, nil // nothing is downloaded or asked for until it is needed
		}
		paths = append(paths, f.Path)
	}
	return paths, nil
}

// addSidecars makes sources of the files that are read along with a shapefile.
func addSidecars(setup *pipeline.Setup, files spec.Files) {
	for i, f := range files {
		for _, sidecar := range f.Companions(table.Sidecars) {
			setup.AddSource(fmt.Sprintf("path[%d]%s", i, strings.ToLower(filepath.Ext(sidecar.Path))), sidecar)
		}
	}
}

// partitionsByPath returns the partitions of the files on this machine. Only the
// folders that the config names count, so that it may be moved.
func partitionsByPath(files spec.Files) map[string][]eventfile.Partition {
	partitions := map[string][]eventfile.Partition{}
	for _, f := range files {
		if f.URL == "" {
			partitions[f.Path] = eventfile.PartitionsOf(f.Name)
		}
	}
	return partitions
}

// keyPartitions puts the partitions in the key, which otherwise has only the files' contents.
func keyPartitions(setup *pipeline.Setup, files spec.Files) {
	partitions := partitionsByPath(files)
	for i, f := range files {
		if found := partitions[f.Path]; found != nil {
			setup.AddToKey(fmt.Sprintf("partition of path[%d]", i), fmt.Sprintf("%q", found))
		}
	}
}

// pinFiles gives each file the digest that the config states for it.
func pinFiles(files spec.Files, digests []string) error {
	if len(digests) > 0 && len(digests) != len(files) {
		return pipeline.KeyErrorf("sha256", "path names %s, but sha256 has %s; give one for each, in the same order", words.Counted(len(files), "file"), words.Counted(len(digests), "value"))
	}
	for i, f := range files {
		switch {
		case len(digests) > 0:
			files[i].SHA256 = strings.TrimPrefix(digests[i], "sha256:")
			if err := new(store.Digest).UnmarshalText([]byte(files[i].SHA256)); err != nil {
				return pipeline.KeyErrorf("sha256", "%w", err)
			}
		case f.URL != "":
			return pipeline.KeyErrorf("path", "an address needs sha256, so that a changed file cannot pass unnoticed; download it once, and give what sha256sum prints")
		}
	}
	return nil
}

// localFiles returns the files to read, and the names by which the user knows
// those that are copies.
func localFiles(ctx context.Context, env *pipeline.Env, files spec.Files) (paths []string, names *strings.Replacer, err error) {
	var renames []string
	if env.Connected("file") {
		dir, err := env.TempDir()
		if err != nil {
			return nil, nil, err
		}
		path := filepath.Join(dir, "file")
		paths, renames = []string{path}, []string{path, "the output of " + env.Upstream("file")}
		if err := shared.WriteFile(path, 0o666, func(w io.Writer) error { return env.Copy(ctx, w, "file") }); err != nil {
			return nil, nil, err
		}
	}
	for _, f := range files {
		path, err := env.Local(ctx, f)
		if err != nil {
			return nil, nil, placeIngestError(err)
		}
		paths = append(paths, path)
		if f.URL != "" {
			renames = append(renames, path, f.Name)
		}
	}
	return paths, strings.NewReplacer(renames...), nil
}

// A renamed error speaks of files as the user knows them, not of local copies.
type renamed struct {
	err   error
	names *strings.Replacer
}

func (r renamed) Error() string { return r.names.Replace(r.err.Error()) }
func (r renamed) Unwrap() error { return r.err }
