package disk

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"testing"
)

func TestMessages(t *testing.T) {
	for want, err := range map[string]error{
		"no space left for 3.9 GB: the disk of d has 4.0 GB free, of which 256 MB must stay so": check("d", 3.9e9, 0, 4e9, 256e6),
		"<nil>": check("d", 3e9, 1e9, 4e9, 0),
		"no space left for 5.0 GB: the disk of d has 4.0 GB free":                                         check("d", 5e9, 0, 4e9, 0),
		"no space left for 4,000,000,001 bytes: the disk of d has 4,000,000,000 bytes free":               check("d", 4e9+1, 0, 4e9, 0),
		"no space left for 3.0 GB: the disk of d has 4.0 GB free, and running stages need 2.0 GB of that": check("d", 3e9, 2e9, 4e9, 0),
	} {
		if fmt.Sprint(err) != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestARealDisk(t *testing.T) {
	dir := t.TempDir()
	if err := Check(dir, 1, 0); err != nil {
		t.Errorf("one byte: %v", err)
	}
	if err := Check(dir, math.MaxInt64, 0); !errors.Is(err, ErrFull) {
		t.Errorf("9 EB: got %v", err)
	}
	if err := Check(filepath.Join(dir, "absent"), math.MaxInt64, 0); err != nil {
		t.Errorf("a disk that does not answer: %v", err)
	}
}
