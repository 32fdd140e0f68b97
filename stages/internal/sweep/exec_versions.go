package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"knoxflow/internal/process"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
)

// declareVersions has what each command under versions prints put into the key.
func (p *execParams) declareVersions(setup *pipeline.Setup) (errs []error) {
	var env []string
	for _, name := range slices.Sorted(maps.Keys(p.Env)) {
		if !inputReference.MatchString(p.Env[name]) {
			env = append(env, name+"="+p.Env[name])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.Versions)) {
		argv, key := p.Versions[name], "versions."+name
		switch err := spec.CheckName(name); {
		case err != nil:
			errs = append(errs, pipeline.KeyErrorf(key, "%q cannot name a tool; %w", name, err))
		case len(argv) == 0 || argv[0] == "":
			errs = append(errs, pipeline.KeyErrorf(key, "%s is empty; give a list such as [python3, --version]", key))
		case slices.ContainsFunc(argv, inputReference.MatchString):
			errs = append(errs, pipeline.KeyErrorf(key, "%s runs before there are inputs, so it cannot name one", key))
		default:
			argv = anchored(argv, setup.DirOf(key))
		}
		setup.AddVersion(name, fmt.Sprintf("%q %q %q %q", name, p.configDir, env, argv), func(ctx context.Context) (string, error) {
			text, err := askVersion(ctx, p.configDir, env, argv)
			if err != nil {
				return "", pipeline.KeyErrorf(key, "cannot learn the version of %s from %q: %w", name, argv, err)
			}
			return text, nil
		})
	}
	return errs
}

// anchored makes the program's path absolute, if it is given by one relative to dir.
func anchored(argv []string, dir string) []string {
	name := filepath.FromSlash(argv[0])
	path, err := filepath.Abs(filepath.Join(dir, name))
	if err != nil || filepath.IsAbs(name) || filepath.Base(name) == name {
		return argv
	}
	return append([]string{path}, argv[1:]...)
}

// askVersion returns a command's standard output or, if that is blank, its
// standard error, where some programs print their version and others warnings.
func askVersion(ctx context.Context, dir string, env, argv []string) (string, error) {
	const longest, patience = 1 << 20, 2 * time.Minute
	var streams [2]*os.File
	for i := range streams {
		f, err := os.CreateTemp("", "knoxflow-version-")
		if err != nil {
			return "", err
		}
		defer func() { _, _ = f.Close(), os.Remove(f.Name()) }()
		streams[i] = f
	}
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	failure := process.Run(ctx, cmd, streams[0], streams[1])
	var texts [2]string
	for i, f := range streams {
		data, err := io.ReadAll(io.NewSectionReader(f, 0, longest+1))
		if len(data) > longest {
			err = errors.New("it printed over 1 MiB; print a digest of that instead")
		}
		if err != nil {
			return "", err
		}
		texts[i] = strings.TrimSpace(string(data))
	}
	text := cmp.Or(texts[0], texts[1])
	switch {
	case errors.Is(failure, context.DeadlineExceeded):
		return "", errors.New("it did not end in 2 minutes; give a command that only prints")
	case failure != nil && texts[1] != "":
		return "", fmt.Errorf("%w: %.200s", failure, texts[1][strings.LastIndex(texts[1], "\n")+1:])
	case failure == nil && text == "":
		return "", errors.New("it printed nothing; give a command that prints the version")
	}
	return text, failure
}
