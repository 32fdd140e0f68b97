package disk

import (
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

func clone(to, from string, mode fs.FileMode) error {
	if err := unix.Clonefile(from, to, unix.CLONE_NOOWNERCOPY); err != nil {
		return err
	}
	err := os.Chmod(to, mode)
	if err != nil {
		_ = os.Remove(to)
	}
	return err
}
