package cli

import (
	"fmt"
	"io"

	"github.com/dustin/go-humanize"

	"knoxflow/internal/folder"
	"knoxflow/internal/words"
)

// previewFolder lists the first entries of an output that is a folder.
func previewFolder(w io.Writer, path string, rows int64) error {
	packed, err := folder.Pack(path, ".")
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	defer func() { _ = packed.Close() }()
	var t table
	var files int
	var size int64
	for i, e := range packed.Entries {
		cells := []string{e.Name + "/"}
		if e.Kind != folder.Folder {
			files, size = files+1, size+e.Size
			cells = []string{e.Name, humanize.IBytes(uint64(e.Size))}
		}
		if int64(i) < rows {
			t.row(cells...)
		} else if int64(i) == rows {
			t.row(fmt.Sprintf("(%d more)", len(packed.Entries)-i))
		}
	}
	fmt.Fprintf(w, "a folder of %s, %s\n", words.Counted(files, "file"), humanize.IBytes(uint64(size)))
	return t.write(w)
}
