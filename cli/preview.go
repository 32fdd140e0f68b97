package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
	"github.com/apache/arrow/go/v15/arrow/ipc"

	"knoxflow/internal/plain"
	"knoxflow/pipeline/artifact"
)

// previews holds, by extension, the functions that show the start of a file.
var previews = map[string]func(w io.Writer, path string, rows int64) error{
	".parquet": previewParquet,
	".arrow":   previewArrow,
	".npy":     previewNPY,
	".json":    previewText,
}

func preview(w io.Writer, path string, rows int64) error {
	if isDir(path) {
		return previewFolder(w, path, rows)
	}
	if show := previews[filepath.Ext(path)]; show != nil {
		return show(w, path, rows)
	}
	return previewText(w, path, rows)
}

func previewParquet(w io.Writer, path string, rows int64) error {
	if previewColumnTensor(w, path, rows) == nil {
		return nil
	}
	return previewTable(w, path, rows)
}

// previewArrow shows a tensor, or the columns of another program's file.
func previewArrow(w io.Writer, path string, rows int64) (err error) {
	if err := previewColumnTensor(w, path, rows); !errors.Is(err, artifact.ErrNotTensor) {
		return err
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	r, err := ipc.NewFileReader(f)
	if err != nil {
		return fmt.Errorf("%s is not a readable Arrow IPC file: %w", path, err)
	}
	var t table
	for _, field := range r.Schema().Fields() {
		t.row(field.Name, fmt.Sprint(field.Type))
	}
	return t.write(w)
}

func previewColumnTensor(w io.Writer, path string, _ int64) error {
	t, err := artifact.OpenTensor(path)
	if err != nil {
		return err
	}
	return errors.Join(describeTensor(w, string(t.DType), t.Shape), t.Close())
}

func describeTensor(w io.Writer, dtype string, shape []int) error {
	_, err := fmt.Fprintf(w, "%s tensor of shape %s\n", plain.Line(dtype), compact(shape))
	return err
}

func previewNPY(w io.Writer, path string, _ int64) (err error) {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	r, err := npy.NewReader(f)
	if err != nil {
		return fmt.Errorf("%s is not a readable .npy file: %w", path, err)
	}
	dtype := r.Header.Descr.Type
	if t := npy.TypeFrom(dtype); t != nil {
		dtype = t.String()
	}
	return describeTensor(w, dtype, r.Header.Descr.Shape)
}

func previewText(w io.Writer, path string, _ int64) (err error) {
	const most = 64 << 10
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	text, err := io.ReadAll(io.LimitReader(f, most))
	if err != nil {
		return err
	}
	if len(text) == most {
		text = append(text, "\n(the file goes on)"...)
	}
	_, err = fmt.Fprintln(w, plain.Lines(strings.TrimRight(string(text), "\n")))
	return err
}

// compact writes a value as JSON on one line, and a text without its quotes.
func compact(v any) string {
	data, err := json.Marshal(v)
	if err != nil {
		return fmt.Sprint(v)
	}
	if text := ""; data[0] == '"' && json.Unmarshal(data, &text) == nil {
		return text
	}
	return string(data)
}
