package process

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A job is a command that runs in a folder of its own.
type job struct {
	*testing.T
	dir   string
	ended chan error
}

func start(ctx context.Context, t *testing.T, argv ...string) job {
	j := job{t, t.TempDir(), make(chan error, 1)}
	log, err := os.Create(filepath.Join(j.dir, "log"))
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir, cmd.Env = j.dir, []string{"PATH=" + os.Getenv("PATH"), "ODD=\xff"}
	go func() {
		defer func() { _ = log.Close() }()
		j.ended <- Run(ctx, cmd, log, log)
	}()
	return j
}

func (j job) read(name string) string {
	data, _ := os.ReadFile(filepath.Join(j.dir, name))
	return string(data)
}

// pid waits for the command to write a line to a file.
func (j job) pid(name string) int {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		if line, whole := strings.CutSuffix(j.read(name), "\n"); whole {
			pid, _ := strconv.Atoi(line)
			return pid
		}
	}
	j.Fatalf("nothing was written to %s: %s", name, j.read("log"))
	return 0
}

func exists(pid int) bool {
	_, err := os.Stat(fmt.Sprint("/proc/", pid))
	return err == nil
}

func withoutSupervisors(t *testing.T) {
	Close()
	pool.unavailable.Store(true)
	t.Cleanup(func() { pool.unavailable.Store(false) })
}

func TestASupervisorChangesNothingThatACommandShows(t *testing.T) {
	results := func() (all []string) {
		for _, argv := range [][]string{
			{"sh", "-c", `echo a; echo b >&2; echo "$ODD$0$GOMAXPROCS"; cat; ls . /proc/self/fd; umask; ulimit -n`, "\xfe"},
			{"grep", "^Sig[BI]", "/proc/self/status"},
			{"sh", "-c", "exit 3"},
			{"sh", "-c", "kill -TERM $$"},
			{"sh", "-c", "kill -KILL 0"},
			{"sh", "-c", `(sh -c 'echo $$ >pid; exit 7' &); until [ -s pid ]; do :; done`},
			{"./log"},
			{"./missing"},
			{"sh", "\x00"},
		} {
			j := start(t.Context(), t, argv...)
			err := <-j.ended
			all = append(all, fmt.Sprintf("%v %t %q", err, errors.Is(err, os.ErrNotExist), j.read("log")))
		}
		return all
	}
	got := results()
	if pool.unavailable.Load() {
		t.Fatal("there is no supervisor")
	}
	withoutSupervisors(t)
	for i, want := range results() {
		if got[i] != want {
			t.Errorf("got %s, want %s", got[i], want)
		}
	}
}

// daemon leaves its session, loses its parent, and has a child of its own.
const daemon = `(setsid sh -c 'setsid sleep 100 & echo $! >daemon; wait' &); until [ -s daemon ]; do sleep 0.01; done; `

func TestOnlyACommandsOwnLeftoversAreKilled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	other := start(ctx, t, "sh", "-c", daemon+"sleep 100")
	spared := other.pid("daemon")
	j := start(ctx, t, "sh", "-c", daemon)
	if err := <-j.ended; err != nil || exists(j.pid("daemon")) || !exists(spared) {
		t.Errorf("%v; its daemon lives: %t; the other's: %t", err, exists(j.pid("daemon")), exists(spared))
	}
	cancel()
	if err := <-other.ended; !errors.Is(err, context.Canceled) || exists(spared) {
		t.Errorf("%v; its daemon lives: %t", err, exists(spared))
	}
}

func TestACommandIsAskedToEndAndThenKilled(t *testing.T) {
	check := func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		j := start(ctx, t, "sh", "-c", `trap 'echo asked' TERM; (trap '' TERM; echo $$ >pid; exec sleep 100) & wait; wait`)
		pid := j.pid("pid")
		cancel()
		if err := <-j.ended; !errors.Is(err, context.Canceled) || j.read("log") != "asked\n" || exists(pid) {
			t.Errorf("%v, with the log %q", err, j.read("log"))
		}
	}
	t.Run("supervised", check)
	withoutSupervisors(t)
	t.Run("directly", check)
}

func TestASupervisorOutlastsAllButSIGKILL(t *testing.T) {
	parent := func(script string) (int, error) {
		j := start(t.Context(), t, "sh", "-c", "echo $PPID >pid; [ $PPID != "+strconv.Itoa(os.Getpid())+" ] || exit 9; "+script)
		return j.pid("pid"), <-j.ended
	}
	if _, err := parent("for s in HUP INT QUIT TERM USR1; do kill -$s $PPID; done; sleep 0.05"); err != nil {
		t.Error(err)
	}
	if _, err := parent("kill -KILL $PPID; exec sleep 100"); fmt.Sprint(err) != "its supervising process ended: signal: killed" {
		t.Errorf("got %v", err)
	}
	if _, err := parent(""); err != nil {
		t.Fatal(err)
	}
	// One that is killed while idle is replaced.
	s := takeIdle(func(*supervisor) bool { return true })
	if s == nil {
		return // it has been dismissed already
	}
	_ = s.cmd.Process.Signal(syscall.SIGKILL)
	_, _ = io.Copy(io.Discard, s.socket)
	s.release()
	if pid, err := parent(""); err != nil || pid == s.cmd.Process.Pid {
		t.Errorf("got %v from %d", err, pid)
	}
}

func BenchmarkRun(b *testing.B) {
	log, err := os.Create(filepath.Join(b.TempDir(), "log"))
	if err != nil {
		b.Fatal(err)
	}
	for _, supervised := range []bool{false, true} {
		b.Run(fmt.Sprint("supervised=", supervised), func(b *testing.B) {
			Close()
			pool.unavailable.Store(!supervised)
			for b.Loop() {
				if err := Run(b.Context(), exec.Command("/bin/true"), log, log); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
