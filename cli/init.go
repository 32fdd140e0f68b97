package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"knoxflow/cli/internal/scaffold"
	"knoxflow/configs"
	"knoxflow/internal/plain"
	"knoxflow/internal/suggest"
	"knoxflow/pipeline/spec"
)

const defaultTemplate = "hawkes-knox"

func (prog program) initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [TEMPLATE | --from FILE [FILE]]",
		Short: "Write a pipeline to start from: an example, or one for your own files",
		Long: `Write an example pipeline, ` + defaultTemplate + ` unless another is named.

With --from, inspect one or two event files, say what they hold, and write a Knox
test for them as pipeline.yaml. No file is ever overwritten.`,
		ValidArgs: templates(),
	}
	list := cmd.Flags().Bool("list", false, "list the templates")
	out := cmd.Flags().String("out", "", "write to `FILE` instead of NAME.yaml")
	from := cmd.Flags().StringArray("from", nil, "write a pipeline for the events in `FILE`")
	with := cmd.Flags().StringArray("with", nil, "with --from, an ingest setting as `KEY=VALUE`; a.KEY or b.KEY for one file")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case *list:
			return listTemplates(cmd.OutOrStdout())
		case *from != nil:
			return prog.initFrom(cmd, scaffold.Request{Files: append(*from, args...), With: *with, Config: cmp.Or(*out, "pipeline.yaml")})
		case len(args) > 1 || *with != nil:
			return usage(cmd)
		}
		name := strings.TrimSuffix(append(args, defaultTemplate)[0], ".yaml")
		text, err := configs.FS.ReadFile(name + ".yaml")
		if err != nil {
			return fmt.Errorf("unknown template %q%s", name, suggest.Choices(name, templates()))
		}
		path := cmp.Or(*out, name+".yaml")
		if err := writeScripts(cmd.OutOrStdout(), name, filepath.Dir(path)); err != nil {
			return err
		}
		return writeConfig(cmd.OutOrStdout(), path, text)
	}
	return cmd
}

// writeScripts copies into dir the folder of files that a template needs, if it
// has one. Files that are there already, and the same, are left alone.
func writeScripts(w io.Writer, template, dir string) error {
	files, _ := fs.Glob(configs.FS, template+"/*") // fails only for a malformed pattern
	for _, file := range files {
		text, err := configs.FS.ReadFile(file)
		if err != nil {
			return err
		}
		path := filepath.Join(dir, file)
		if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, text) {
			continue
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := writeNew(path, text); errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s exists already, and differs from the template's; move it, or choose another folder with --out", path)
		} else if err != nil {
			return err
		}
		fmt.Fprintf(w, "Wrote %s.\n", plain.Line(path))
	}
	return nil
}

func templates() []string {
	files, _ := fs.Glob(configs.FS, "*.yaml") // fails only for a malformed pattern
	for i, file := range files {
		files[i] = strings.TrimSuffix(file, ".yaml")
	}
	return files
}

func listTemplates(w io.Writer) error {
	var t table
	for _, name := range templates() {
		text, err := configs.FS.ReadFile(name + ".yaml")
		if err != nil {
			return err
		}
		config, err := spec.ParseValue(name, text)
		if err != nil {
			return err
		}
		t.row(name, config.Get("description").Text)
	}
	return t.write(w)
}

func writeConfig(w io.Writer, path string, text []byte) error {
	if err := writeNew(path, text); errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already; move it, or give another name with --out", path)
	} else if err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "Wrote %s. Read it, and then: runner run %[1]s\n", plain.Line(path))
	return err
}

// writeNew writes a whole file or none, and replaces nothing.
func writeNew(path string, text []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = f.Write(text)
	if err = errors.Join(err, f.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
