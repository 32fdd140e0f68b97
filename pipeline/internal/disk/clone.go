package disk

import (
	"fmt"
	"os"
)

// Clone makes the new file to a reflink of the regular file from: the two share
// their blocks until either is written, so a change to one never reaches the
// other. The new file's owner may write it, whatever the mode of from.
//
// File systems without reflinks refuse in many ways, so copy the file after any
// error. None leaves a file behind, or replaces one.
func Clone(to, from string) error {
	info, err := os.Stat(from)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("cannot clone %s, which is not a regular file", from)
	}
	return clone(to, from, info.Mode().Perm()|0o200)
}
