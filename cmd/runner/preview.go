package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"codeberg.org/sbinet/npyio/npy"

	"knoxflow/internal/plain"
)

// previews holds, by extension, the functions that show the start of a file.
var previews = map[string]func(w io.Writer, path string, rows int64) error{
	".parquet": previewTable,
	".npy":     previewTensor,
	".json":    previewText,
}

func preview(w io.Writer, path string, rows int64) error {
	if show := previews[filepath.Ext(path)]; show != nil {
		return show(w, path, rows)
	}
	return previewText(w, path, rows)
}

func previewTensor(w io.Writer, path string, _ int64) (err error) {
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
	_, err = fmt.Fprintf(w, "%s tensor of shape %s\n", plain.Line(dtype), compact(r.Header.Descr.Shape))
	return err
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
