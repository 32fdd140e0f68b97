package disk

import (
	"cmp"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

func clone(to, from string, mode fs.FileMode) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	err = cmp.Or(unix.IoctlFileClone(int(target.Fd()), int(source.Fd())), target.Close())
	if err != nil {
		_ = os.Remove(to)
	}
	return err
}
