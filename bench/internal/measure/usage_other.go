//go:build !unix

package measure

import (
	"os"
	"time"
)

func peak(*os.ProcessState) int64 { return 0 }

var started = time.Now()

// CPU returns the wall time of this process so far, since the system is not asked for more.
func CPU() time.Duration { return time.Since(started) }
