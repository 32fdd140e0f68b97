package verify

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"knoxflow/cli/internal/compare"
	"knoxflow/pipeline/artifact"
)

// files checks each output against its digest, and each table with both readers.
func (c *check) files(ctx context.Context) {
	listed := map[string]bool{"manifest.json": true}
	for _, file := range slices.Sorted(maps.Keys(c.m.Attachments)) {
		listed[file] = true
		if err := compare.Intact(ctx, filepath.Join(c.m.Dir, filepath.FromSlash(file)), c.m.Attachments[file]); err != nil {
			c.note("%s belongs to the report, and is no result, but %v", file, err)
		}
	}
	left := 0
	for _, id := range c.m.Order {
		r := c.m.Stages[id]
		listed[r.Attempts] = true
		left += len(r.NotDownloaded)
		for _, port := range slices.Sorted(maps.Keys(r.Files)) {
			file := r.Files[port]
			listed[file], listed[r.Paths[port]] = true, true
			if ctx.Err() != nil {
				return
			}
			if digest, isLog := r.Logs[port]; isLog {
				if err := compare.Intact(ctx, c.m.Path(id, port), digest); err != nil {
					c.note("%s is a log, and no result, but %v", file, err)
				}
			} else if r.Succeeded() {
				if err := c.output(ctx, id, port); err != nil {
					c.Faults = append(c.Faults, Fault{"output", id, file, err.Error()})
				}
				if err := c.plainPath(ctx, id, port); err != nil {
					c.Faults = append(c.Faults, Fault{"output", id, r.Paths[port], err.Error()})
				}
			}
		}
		for _, port := range slices.Sorted(maps.Keys(r.Outputs)) {
			if _, ok := r.Files[port]; !ok && !slices.Contains(r.NotDownloaded, port) {
				c.Faults = append(c.Faults, Fault{"output", id, id + "." + port, "the manifest names no file for it"})
			}
		}
	}
	if left > 0 {
		c.note("the run left %s in its remote, with no file here to check; recomputing compares the digests", english.Plural(left, "output", ""))
	}
	_ = fs.WalkDir(os.DirFS(c.m.Dir), ".", func(file string, e fs.DirEntry, err error) error {
		switch {
		case err != nil || file == ".":
		case e.IsDir() && (listed[file] || strings.HasPrefix(e.Name(), ".")):
			return fs.SkipDir
		case !strings.HasPrefix(e.Name(), ".") && !e.IsDir() && !listed[file]:
			c.note("%s is not in the manifest, so it was not checked", file)
		}
		return ctx.Err()
	})
}

// plainPath checks an output's second path, if that has become a file of its
// own. A copy of the run may also have lost it, which does no harm.
func (c *check) plainPath(ctx context.Context, id, port string) error {
	r := c.m.Stages[id]
	file := filepath.Join(c.m.Dir, filepath.FromSlash(r.Paths[port]))
	plain, errPlain := os.Stat(file)
	own, errOwn := os.Stat(c.m.Path(id, port))
	if r.Paths[port] != "" && errPlain == nil && errOwn == nil && !os.SameFile(plain, own) {
		return compare.Intact(ctx, file, r.Outputs[port])
	}
	return nil
}

func (c *check) output(ctx context.Context, id, port string) error {
	r := c.m.Stages[id]
	c.Files++
	digest, ok := r.Outputs[port]
	if !ok {
		return errors.New("the manifest has no digest for it")
	}
	if err := compare.Intact(ctx, c.m.Path(id, port), digest); err != nil || path.Ext(r.Files[port]) != ".parquet" {
		return err
	}
	if rows, total := tensorRows(c.m.Path(id, port)); rows < total {
		err := compare.ReadersUpTo(ctx, c.m.Path(id, port), int64(rows))
		if err == nil {
			c.note("%s matches its digest, but is so large that both readers decoded only its first %d of %d samples", r.Files[port], rows, total)
		}
		return err
	}
	err := compare.Readers(ctx, c.m.Path(id, port))
	switch {
	case err == nil:
		c.Tables++
	case r.Type == "exec" && errors.Is(err, compare.ErrUndecoded):
		c.note("%s matches its digest, but not all its values could be compared: %v", r.Files[port], err)
		return nil
	}
	return err
}

// tensorRows returns how many of a tensor's samples to give the second reader,
// which takes half an hour over 5 GB of values and needs some hundred bytes for
// each value of a row. For a file that is no tensor, both numbers are 0.
func tensorRows(path string) (rows, total int) {
	const mostValues, mostInSample = 1 << 24, 1 << 21
	t, err := artifact.OpenTensor(path)
	if err != nil {
		return 0, 0
	}
	defer func() { _ = t.Close() }()
	if values := t.SampleBytes() / t.DType.Size(); values <= mostInSample {
		rows = min(t.Shape[0], mostValues/values)
	}
	return rows, t.Shape[0]
}
