package lock

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func replace[T any](t *testing.T, variable *T, with T) {
	old := *variable
	*variable = with
	t.Cleanup(func() { *variable = old })
}

var fileSystems = map[string]func(*os.File, bool) (bool, error){
	"local": systemLock,
	"NFS": func(f *os.File, exclusive bool) (bool, error) {
		if exclusive && f.Truncate(0) != nil { // it is not open for writing
			return false, syscall.EBADF
		}
		return systemLock(f, exclusive)
	},
	"GPFS":   func(*os.File, bool) (bool, error) { return true, nil },
	"ENOSYS": func(*os.File, bool) (bool, error) { return false, syscall.ENOSYS },
	"ENOLCK": func(*os.File, bool) (bool, error) { return false, syscall.ENOLCK },
}

func everywhere(t *testing.T, test func(t *testing.T, path string)) {
	for name, try := range fileSystems {
		t.Run(name, func(t *testing.T) {
			replace(t, &tryLock, try)
			test(t, filepath.Join(t.TempDir(), "lock"))
		})
	}
}

func acquire(t *testing.T, path string) *Lock {
	t.Helper()
	l, err := Acquire(path)
	must(t, err)
	t.Cleanup(l.Release)
	return l
}

func requireBusy(t *testing.T, path, words string) {
	t.Helper()
	l, err := Acquire(path)
	l.Release()
	busy, known := Inspect(path, false)
	if !errors.As(err, new(*Busy)) || !strings.Contains(err.Error(), words) || busy == nil || !known {
		t.Fatalf("want a refusal with %q; got %v, and on inspection %v", words, err, busy)
	}
}

func requireFree(t *testing.T, path string) {
	t.Helper()
	if busy, _ := Inspect(path, false); busy != nil {
		t.Fatal(busy)
	}
	acquire(t, path).Release()
	if left, _ := os.ReadDir(filepath.Dir(path)); len(left) > 0 {
		t.Fatalf("left behind: %v", left)
	}
}

func age(t *testing.T, path string, by time.Duration) {
	t.Helper()
	must(t, os.Chtimes(path, time.Time{}, time.Now().Add(-by)))
}

// leave writes the files of a holder whose system lock does not show here.
func leave(t *testing.T, path string, h holder, silence time.Duration) {
	t.Helper()
	data, err := json.Marshal(h)
	must(t, errors.Join(err, os.WriteFile(path, nil, 0o666), os.WriteFile(path+Suffix, data, 0o666)))
	age(t, path+Suffix, silence)
}

var elsewhere = holder{Format: format, Host: "login2", PID: 7, ProcessScope: "other", LockScope: "other"}

func TestOneHolderAtATime(t *testing.T) {
	everywhere(t, func(t *testing.T, path string) {
		if runtime.GOOS != "linux" && strings.HasSuffix(t.Name(), "GPFS") {
			t.Skip("a machine's own locks are trusted")
		}
		l := acquire(t, path)
		requireBusy(t, path, parse(l.record).name())
		must(t, l.Check())
		l.Release()
		requireFree(t, path)
	})
}

func TestAHolderElsewhereLivesUntilItIsSilent(t *testing.T) {
	everywhere(t, func(t *testing.T, path string) {
		leave(t, path, elsewhere, expiry/2)
		requireBusy(t, path, "process 7 on login2 holds "+path+"; if it has died, that ends in ")
		leave(t, path, holder{Format: format + 1}, expiry/2)
		requireBusy(t, path, "an unnamed process")
		age(t, path+Suffix, expiry+time.Minute)
		requireFree(t, path)
	})
}

func TestSilenceGoesByTheFileSystemsClock(t *testing.T) {
	for _, behind := range []time.Duration{-3 * time.Hour, 3 * time.Hour} {
		path := filepath.Join(t.TempDir(), "lock")
		replace(t, &fileClock, func(string) (time.Time, error) { return time.Now().Add(-behind), nil })
		leave(t, path, elsewhere, behind)
		requireBusy(t, path, "login2")
		age(t, path+Suffix, behind+2*expiry)
		requireFree(t, path)
	}
}

func TestAHolderKilledOnThisMachineIsReplacedAtOnce(t *testing.T) {
	if processScope() == "" {
		t.Skip("processes are known only by their locks")
	}
	everywhere(t, func(t *testing.T, path string) {
		for _, pid := range []int{1 << 30, os.Getpid()} { // none, and one that is reused
			leave(t, path, holder{Format: format, PID: pid, ProcessScope: processScope(), ProcessStart: "0"}, 0)
			requireFree(t, path)
		}
		// In another container, the ID says nothing, nor does the name.
		h := holder{Format: format, PID: 1 << 30, ProcessScope: "other"}
		h.Host, _ = os.Hostname()
		leave(t, path, h, 0)
		requireBusy(t, path, h.Host)
		info, err := os.Stat(path)
		must(t, err)
		h.LockScope = lockScope(info)
		leave(t, path, h, 0)
		if strings.Contains(t.Name(), "/ENO") {
			requireBusy(t, path, h.Host)
		} else {
			requireFree(t, path)
		}
	})
}

func TestALockWithoutARecord(t *testing.T) { // as version 0.2.0 makes
	path := filepath.Join(t.TempDir(), "lock")
	leave := Gate(t.Context(), path, true)
	requireBusy(t, path, "until it ends")
	leave()
	requireFree(t, path)

	replace(t, &tryLock, fileSystems["ENOLCK"])
	must(t, os.WriteFile(path, nil, 0o666))
	requireBusy(t, path, "cannot be tested")
	age(t, path, week+time.Hour)
	requireFree(t, path)
}

func TestOneOfManyTakersWins(t *testing.T) {
	replace(t, &tryLock, fileSystems["ENOSYS"])
	for range 30 {
		path := filepath.Join(t.TempDir(), "lock")
		leave(t, path, elsewhere, 2*expiry)
		var won atomic.Int32
		var takers sync.WaitGroup
		for range 8 {
			takers.Go(func() {
				if l, err := Acquire(path); err == nil {
					won.Add(1)
					t.Cleanup(l.Release)
				}
			})
		}
		takers.Wait()
		if won.Load() != 1 {
			t.Fatalf("%d takers won", won.Load())
		}
	}
}

func TestATakerThatWasOvertakenGivesWay(t *testing.T) {
	replace(t, &tryLock, fileSystems["ENOSYS"])
	path, clock := filepath.Join(t.TempDir(), "lock"), fileClock
	leave(t, path, elsewhere, 2*expiry)
	var winner *Lock
	replace(t, &fileClock, func(string) (time.Time, error) { // it has just read the dead record
		fileClock = clock
		winner = acquire(t, path)
		return time.Now(), nil
	})
	if _, err := (sight{path: path}).claim(path+Suffix, []byte("late")); !errors.As(err, new(*Busy)) {
		t.Fatalf("got %v", err)
	}
	must(t, winner.Check())
}

func TestASuspendedHolder(t *testing.T) {
	replace(t, &tryLock, fileSystems["ENOSYS"])
	path := filepath.Join(t.TempDir(), "lock")
	l := acquire(t, path)
	ctx, stop := l.Guard(t.Context())
	defer stop()
	suspend := func() {
		l.renewed = time.Now().Add(-2 * expiry)
		age(t, path+Suffix, 2*expiry)
	}
	suspend()
	must(t, l.Check()) // none took it, so it is renewed
	requireBusy(t, path, "holds")

	suspend()
	next := acquire(t, path)
	if err := l.Check(); !errors.Is(err, ErrLost) {
		t.Fatalf("got %v", err)
	}
	<-ctx.Done()
	l.Release()
	must(t, next.Check())
	Revoke(path)
	if err := next.Check(); !errors.Is(err, ErrLost) {
		t.Fatalf("got %v", err)
	}
}

func TestALockHoldsOnAFullDisk(t *testing.T) {
	replace(t, &writeRecord, func(*os.File, []byte) (int, error) { return 0, syscall.ENOSPC })
	everywhere(t, func(t *testing.T, path string) {
		leave(t, path, elsewhere, 2*expiry)
		l := acquire(t, path)
		requireBusy(t, path, "an unnamed process")
		must(t, l.Check())
		l.Release()
		requireFree(t, path)
	})
}
