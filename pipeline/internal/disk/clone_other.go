//go:build !linux && !darwin

package disk

import (
	"errors"
	"io/fs"
)

func clone(string, string, fs.FileMode) error { return errors.ErrUnsupported }
