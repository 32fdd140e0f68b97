package compare

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Files words how two files with different bytes differ: tables by row and
// column, tensors by index, folders by file, and others by line and byte. Rows,
// indices and bytes count from 0, and lines from 1.
func Files(ctx context.Context, oldPath, newPath string) (string, error) {
	var found []string
	var err error
	switch ext := filepath.Ext(oldPath); {
	case isFolder(oldPath) && isFolder(newPath):
		return folders(ctx, oldPath, newPath)
	case isFolder(oldPath):
		return "a folder -> a file", nil
	case isFolder(newPath):
		return "a file -> a folder", nil
	case ext != filepath.Ext(newPath):
		return fmt.Sprintf("a %s file -> a %s file", ext, filepath.Ext(newPath)), nil
	case ext == ".arrow":
		found, err = columnTensors(ctx, oldPath, newPath)
	case ext == ".parquet":
		found, err = columnTensors(ctx, oldPath, newPath)
		if err != nil {
			found, err = withTables(ctx, oldPath, newPath, tables)
		}
	case ext == ".npy":
		found, err = withBoth(ctx, oldPath, newPath, npyTensors)
	default:
		err = errors.ErrUnsupported
	}
	if err != nil && ctx.Err() == nil { // a user's program may write what cannot be decoded here
		found, err = withBoth(ctx, oldPath, newPath, rawBytes)
	}
	if err == nil && found == nil {
		return "the same values, stored differently", nil
	}
	return strings.Join(found, "; "), err
}

func withBoth(ctx context.Context, oldPath, newPath string, f func(ctx context.Context, a, b *bufio.Reader) ([]string, error)) (found []string, err error) {
	defer caught(&err)
	a, err := os.Open(oldPath)
	if err != nil {
		return nil, err
	}
	defer func() { _ = a.Close() }()
	b, err := os.Open(newPath)
	if err != nil {
		return nil, err
	}
	defer func() { _ = b.Close() }()
	return f(ctx, bufio.NewReader(a), bufio.NewReader(b))
}

func rawBytes(ctx context.Context, a, b *bufio.Reader) ([]string, error) {
	line, text := 1, true
	for offset := int64(0); ; offset++ {
		if offset%(1<<16) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		x, errA := a.ReadByte()
		y, errB := b.ReadByte()
		for _, err := range []error{errA, errB} {
			if err != nil && !errors.Is(err, io.EOF) {
				return nil, err
			}
		}
		switch {
		case errA != nil && errB != nil:
			return nil, nil
		case errA == nil && errB == nil && x == y:
			text = text && x != 0
			if x == '\n' {
				line++
			}
		case text:
			return []string{fmt.Sprintf("first differs at line %d (byte %d)", line, offset)}, nil
		default:
			return []string{fmt.Sprintf("first differs at byte %d", offset)}, nil
		}
	}
}
