// Package disk finds out beforehand whether files will fit, and clones them.
package disk

import (
	"errors"
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
)

// Large is the size from which a file is worth asking about. A smaller one that
// does not fit fails at once anyway.
const Large = 1 << 20

// ErrFull is in the errors of [Check].
var ErrFull = errors.New("no space left")

// Check returns an error if the disk of the folder dir lacks room for size more
// bytes, besides those that are promised to others. The last hundredth of a disk, up to
// 256 MB, is left for small files and other programs. A disk that does not tell its
// free space is taken to have room.
func Check(dir string, size, promised int64) error {
	free, total, known := freeBytes(dir)
	if !known {
		return nil
	}
	spared := int64(0)
	if size >= Large {
		spared = int64(min(total/100, 256e6))
	}
	return check(dir, size, promised, int64(min(free, math.MaxInt64)), spared)
}

func check(dir string, size, promised, free, spared int64) error {
	if size <= max(0, free-promised-spared) {
		return nil
	}
	needs, has := humanize.Bytes(uint64(size)), humanize.Bytes(uint64(free))
	if needs == has {
		needs, has = humanize.Comma(size)+" bytes", humanize.Comma(free)+" bytes"
	}
	others := ""
	if promised > 0 {
		others = fmt.Sprintf(", and running stages need %s of that", humanize.Bytes(uint64(min(promised, free))))
	}
	if size <= free-promised {
		others += ", of which " + humanize.Bytes(uint64(spared)) + " must stay so"
	}
	return fmt.Errorf("%w for %s: the disk of %s has %s free%s", ErrFull, needs, dir, has, others)
}
