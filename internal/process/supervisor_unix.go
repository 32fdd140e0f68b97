//go:build unix

package process

import (
	"encoding/gob"
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"
)

// A supervisor is started with just this argument, which another program refuses.
// It says it back over its standard input, a socket, and then answers each order
// to run with an outcome. Change the number with those types.
const supervisorFlag = "--knoxflow-supervisor-1"

// lingering is how long a supervisor waits for killed processes to go. One may be
// stuck in the kernel, or be another user's.
const lingering = 2 * time.Second

// An order is a command to run or, if empty, to stop the one that runs.
type order struct {
	Path, Dir      string
	Args, Env      []string
	Stdout, Stderr string
}

type outcome struct {
	Status syscall.WaitStatus
	Spent  bool // something outlived the command, so the supervisor serves no other

	// Why the command did not start.
	Fault string
	Errno syscall.Errno
}

// init makes a supervisor of any program that links this package, before its main
// function or its tests can run.
func init() {
	if len(os.Args) == 2 && os.Args[1] == supervisorFlag {
		go func() { // init is tied to a thread, and waking that for each event is slow
			supervise(os.Stdin)
			syscall.Exit(0) // without the hooks of coverage and the race detector
		}()
		select {}
	}
}

// supervise returns once its caller has closed the socket, or died. It alone reaps
// and signals, so no ID changes hands between the two.
func supervise(socket *os.File) {
	// Slurm signals every process of a job, and it is for the caller to respond.
	// A caught signal, unlike an ignored one, is not passed on to commands.
	for _, s := range []os.Signal{syscall.SIGHUP, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM} {
		if !signal.Ignored(s) {
			signal.Notify(make(chan os.Signal, 1), s)
		}
	}
	deaths := make(chan os.Signal, 1)
	signal.Notify(deaths, syscall.SIGCHLD)
	if err := adoptOrphans(); err != nil {
		return
	}
	if _, err := socket.WriteString(supervisorFlag); err != nil {
		return
	}
	orders := make(chan order)
	go func() {
		defer close(orders)
		for decoder := gob.NewDecoder(socket); ; {
			var o order
			if err := decoder.Decode(&o); err != nil {
				return
			}
			orders <- o
		}
	}()
	encoder := gob.NewEncoder(socket)
	for o := range orders {
		if o.Path == "" {
			continue // its command had just ended
		}
		var result outcome
		if g, err := o.start(); err != nil {
			result.Fault = err.Error()
			result.Errno, _ = errors.AsType[syscall.Errno](err)
		} else {
			result.Status = await(g, orders, deaths)
			result.Spent = !sweep(g, deaths)
		}
		if err := encoder.Encode(result); err != nil || result.Spent {
			return
		}
	}
}

func (o order) start() (group, error) {
	files := map[string]*os.File{} // the streams share an offset if they share a file
	for _, name := range []string{o.Stdout, o.Stderr} {
		if files[name] != nil {
			continue
		}
		f, err := os.OpenFile(name, os.O_RDWR, 0)
		if err != nil {
			return 0, err
		}
		defer func() { _ = f.Close() }()
		files[name] = f
	}
	cmd := &exec.Cmd{Path: o.Path, Dir: o.Dir, Args: o.Args, Env: append([]string{}, o.Env...), Stdout: files[o.Stdout], Stderr: files[o.Stderr]}
	g, err := startGroup(cmd)
	if err == nil {
		_ = cmd.Process.Release() // await reaps it
	}
	return g, err
}

// await returns the status of a group's leader, and meanwhile reaps orphans that end.
func await(g group, orders <-chan order, deaths <-chan os.Signal) syscall.WaitStatus {
	var overdue <-chan time.Time
	kill := func() {
		g.end()
		_ = syscall.Kill(int(g), syscall.SIGKILL) // in case it left its group
	}
	for {
		select {
		case _, open := <-orders:
			if open {
				g.terminate()
				overdue = time.After(patience)
			} else {
				orders = nil
				kill()
			}
		case <-overdue:
			kill()
		case <-deaths:
			for {
				var status syscall.WaitStatus
				pid, _ := syscall.Wait4(-1, &status, syscall.WNOHANG, nil)
				if pid == int(g) {
					return status
				} else if pid <= 0 {
					break
				}
			}
		}
	}
}

// sweep kills what a command has left, and reports whether all of it is gone.
func sweep(g group, deaths <-chan os.Signal) bool {
	for deadline := time.Now().Add(lingering); ; {
		killOrphans(g)
		if !hasChild(-1) {
			return true
		}
		select {
		case <-deaths:
		case <-time.After(20 * time.Millisecond): // an adoption sends no signal
		}
		if time.Now().After(deadline) {
			killOrphans(g)
			return false
		}
	}
}

// hasChild reports whether a child has that ID, or is in the group -id, or for -1
// whether there is any. It reaps those that have ended.
func hasChild(id int) bool {
	for {
		pid, err := syscall.Wait4(id, nil, syscall.WNOHANG, nil)
		if pid <= 0 {
			return err == nil
		}
	}
}
