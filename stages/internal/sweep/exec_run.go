package sweep

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"knoxflow/internal/process"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/pipeline/store"
	"knoxflow/stages/internal/shared"
)

func runExec(ctx context.Context, env *pipeline.Env, p *execParams) error {
	scratch, err := env.TempDir()
	if err != nil {
		return err
	}
	// The working folder lies deep enough for files named ../NAME to keep their names.
	work, depth := filepath.Join(scratch, "work"), 0
	for _, f := range p.Files {
		depth = max(depth, strings.Count("/"+filepath.ToSlash(placeOf(f)), "/.."))
	}
	work += strings.Repeat(string(filepath.Separator)+"_", depth)
	inputs, err := p.furnish(ctx, env, work)
	if err != nil {
		return err
	}
	log, err := os.Create(filepath.Join(scratch, "log.txt"))
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }() // only the program wrote to it

	failure := p.execute(ctx, env, work, inputs, log)
	if failure == nil {
		failure = p.collectOutputs(ctx, env, work)
	}
	tail, err := keepLog(env, log)
	if !errors.Is(failure, syscall.ENOSPC) && err == nil { // a full disk needs the room more
		env.KeepIfFailed(scratch)
	}
	if failure != nil && tail != "" {
		return fmt.Errorf("%w\nIts log, kept as log.txt in the stage's folder, ends:\n%s", failure, tail)
	}
	return cmp.Or(failure, err)
}

// furnish fills the working folder with copies, so that the program can harm
// neither the cache nor the originals. It returns what replaces each $(in.NAME).
func (p *execParams) furnish(ctx context.Context, env *pipeline.Env, work string) (*strings.Replacer, error) {
	if err := os.MkdirAll(work, 0o777); err != nil {
		return nil, err
	}
	for _, f := range p.Files {
		info, err := os.Stat(f.Path)
		if err != nil {
			return nil, err
		}
		err = shared.WriteFile(filepath.Join(work, placeOf(f)), info.Mode().Perm(), func(w io.Writer) error {
			_, err := store.CopyFile(ctx, w, f.Path)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	var paths []string
	for _, in := range env.Inputs() {
		// The path is relative, so that it is the same in every run.
		path := inputsFolder + "/" + in.Name
		if !in.Gather {
			path += in.Ext
		}
		paths = append(paths, "$(in."+in.Name+")", path)
		if err := placeInput(ctx, env, in, filepath.Join(work, path)); err != nil {
			return nil, err
		}
	}
	return strings.NewReplacer(paths...), nil
}

func (p *execParams) execute(ctx context.Context, env *pipeline.Env, work string, inputs *strings.Replacer, log *os.File) error {
	argv := make([]string, len(p.Command))
	for i, arg := range p.Command {
		argv[i] = inputs.Replace(arg)
	}
	cmd := exec.Command(cmp.Or(p.program, argv[0]), argv[1:]...)
	if errors.Is(cmd.Err, exec.ErrNotFound) {
		return pipeline.KeyErrorf("command", "there is no program %q on the PATH; install it, or give a path such as ./%[1]s", argv[0])
	}
	cmd.Dir = work
	vars, err := p.environment(env, cmd.Environ(), inputs)
	if err != nil {
		return err
	}
	cmd.Env = vars
	for _, arg := range p.undeclared(filepath.IsAbs) {
		env.Warnf("%s is not in files, so a change to it will not rerun this stage", arg)
	}
	if p.Timeout != nil {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, time.Duration(p.Timeout.Value)*time.Microsecond)
		defer cancel()
	}
	if show := env.Live(); show != nil {
		defer process.Follow(log, show)()
	}
	switch err := process.Run(ctx, cmd, log, log); {
	case err == nil:
		return nil
	case errors.Is(err, context.DeadlineExceeded) && p.Timeout != nil:
		return pipeline.KeyErrorf("timeout", "%s was stopped at its timeout of %s; raise that if it needs longer", argv[0], p.Timeout)
	default:
		if missed := p.undeclared(func(arg string) bool { return !filepath.IsAbs(arg) }); missed != nil {
			err = fmt.Errorf("%w; it could not see %s, which is not in files", err, strings.Join(missed, " or "))
		}
		return pipeline.KeyErrorf("command", "%s failed: %w", argv[0], err)
	}
}

// undeclared lists those of the chosen arguments, or values in --flag=VALUE, that
// name a file on this machine which is neither declared nor an output.
func (p *execParams) undeclared(chosen func(arg string) bool) []string {
	var found []string
	for _, arg := range p.Command[1:] {
		if _, value, ok := strings.Cut(arg, "="); ok && strings.HasPrefix(arg, "-") {
			arg = value
		}
		path, name := arg, filepath.Clean(arg)
		if !filepath.IsAbs(arg) {
			path = filepath.Join(p.configDir, arg)
		}
		known := slices.ContainsFunc(p.Outputs, func(o outputFile) bool { return o.covers(name) })
		for _, f := range p.Files {
			known = known || filepath.Clean(f.Name) == name
		}
		if info, err := os.Stat(path); !known && chosen(arg) && err == nil && info.Mode().IsRegular() {
			found = append(found, arg)
		}
	}
	return found
}

func (p *execParams) collectOutputs(ctx context.Context, env *pipeline.Env, work string) error {
	root, err := os.OpenRoot(work) // so that no link leads outside
	if err != nil {
		return err
	}
	defer func() { _ = root.Close() }()
	var written []string
	for _, o := range p.Outputs {
		switch info, err := root.Stat(filepath.Clean(o.file)); {
		case errors.Is(err, fs.ErrNotExist):
			return pipeline.KeyErrorf("outputs."+o.port, "%s did not write %s in its working folder", p.Command[0], o.file)
		case o.isFolder():
			if err != nil || !info.IsDir() {
				return pipeline.KeyErrorf("outputs."+o.port, "%s is not a folder inside the working folder; for a file, leave out the last slash", o.file)
			}
		case err != nil || !info.Mode().IsRegular():
			return pipeline.KeyErrorf("outputs."+o.port, "%s is not a plain file inside the working folder; write the file itself or, for a folder, end its name with a slash", o.file)
		}
		w, err := env.Create(o.port)
		if err != nil {
			return err
		}
		var summary bytes.Buffer
		if o.port == "summary" {
			w = io.MultiWriter(w, &summary)
		}
		if o.isFolder() {
			err = collectFolder(ctx, w, work, o)
		} else {
			_, err = store.CopyFile(ctx, w, filepath.Join(work, o.file))
		}
		if err != nil {
			return err
		}
		if _, err := artifact.DecodeSummary(summary.Bytes()); o.port == "summary" && err != nil {
			return pipeline.KeyErrorf("outputs.summary", "%s: %w; it must be one JSON object, with null in place of NaN", o.file, err)
		}
		written = append(written, o.port)
	}
	if written != nil {
		slices.Sort(written)
		env.Headlinef("wrote %s", strings.Join(written, ", "))
	}
	return nil
}

// keepLog stores the log, or the end of a huge one, and returns its last lines.
func keepLog(env *pipeline.Env, log *os.File) (tail string, err error) {
	const most, tailBytes, tailLines = 64 << 20, 4096, 15
	w, err := env.Create(logPort.Name)
	if err != nil {
		return "", err
	}
	info, err := log.Stat()
	if err != nil {
		return "", err
	}
	size := info.Size()
	if size > most {
		fmt.Fprintf(w, "(the first %d bytes are left out)\n", size-most)
	}
	if _, err := io.Copy(w, io.NewSectionReader(log, max(0, size-most), most)); err != nil {
		return "", err
	}
	end, err := io.ReadAll(io.NewSectionReader(log, max(0, size-tailBytes), tailBytes))
	lines := strings.FieldsFunc(strings.ToValidUTF8(string(end), "?"), func(r rune) bool { return r == '\n' || r == '\r' })
	if len(lines) == 0 {
		return "", err
	}
	return "  " + strings.Join(lines[max(0, len(lines)-tailLines):], "\n  "), err
}
