package slurm

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"knoxflow/internal/lock"
	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/pipeline/store"
)

const format = 1

// The contents of a job folder.
const (
	planFile      = "plan.json"
	configFile    = "config.yaml"
	programFile   = "program"
	scriptFile    = "job.sh"
	submittedFile = "submitted.jsonl"
	stopFile      = "stop"
	tasksFolder   = "tasks"
	reportsFolder = "reports"
	logsFolder    = "logs"
	scratchFolder = "scratch"
)

var errNewer = errors.New("is from a newer version of this program; use that, or cancel its jobs and delete the folder")

// A plan is what all the tasks of a job folder share.
type plan struct {
	Format    int          `json:"knoxflow_slurm"`
	Source    spec.Source  `json:"source"` // with absolute folders
	KeepGoing bool         `json:"keep_going"`
	Program   store.Digest `json:"program"`
	Stamp     store.Key    `json:"stamp"`
	Tasks     int          `json:"tasks"`
}

// A site is one user's claim to run one command with a cache. Its job folders
// are CACHE/slurm/NAME-RANDOM, so that the jobs of one never write to the next.
type site struct {
	dir, name string
	source    spec.Source
	lock      *lock.Lock
	fault     error // why there is no lock, without which jobs are left alone
}

func claimSite(w pipeline.Work) (*site, error) {
	s := &site{source: w.Source}
	var errs [3]error
	s.dir, errs[0] = filepath.Abs(filepath.Join(w.Cache.Dir(), "slurm"))
	s.source.Dir, errs[1] = filepath.Abs(w.Source.Dir)
	s.source.WorkDir, errs[2] = filepath.Abs(w.Source.WorkDir)
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	command := fmt.Appendf(nil, "%d %q %q %q %q %q %q %t",
		os.Getuid(), s.source.Dir, s.source.WorkDir, w.Source.Text, w.Source.Set, w.Targets, w.Force, w.KeepGoing)
	if len(w.Source.Texts) > 0 {
		command = fmt.Appendf(command, " %q", w.Source.Texts)
	}
	sum := sha256.Sum256(command)
	s.name = fmt.Sprintf("%x", sum[:6])
	// Without a folder there can be no jobs to find, and create reports the cause.
	if err := os.MkdirAll(s.dir, 0o777); err == nil {
		_ = os.WriteFile(filepath.Join(s.dir, ".gitignore"), []byte("*\n"), 0o666)
	}
	s.lock, s.fault = lock.Acquire(filepath.Join(s.dir, s.name+".lock"))
	if errors.As(s.fault, new(*lock.Busy)) {
		return nil, fmt.Errorf("another run of the same command is watching its Slurm jobs; wait for it, or stop it: %w", s.fault)
	}
	return s, nil
}

func (s *site) release() { s.lock.Release() }

// check fails if the jobs may be another run's by now, as after a suspension.
func (s *site) check() error {
	if err := s.lock.Check(); err != nil {
		return fmt.Errorf("this run %w, so it has left its Slurm jobs alone; the same command carries on with them", err)
	}
	return nil
}

// folders returns those that earlier runs of the command have left.
func (s *site) folders() (found []folder, err error) {
	entries, err := os.ReadDir(s.dir)
	if _, missing := os.Stat(s.dir); missing != nil {
		return nil, nil
	}
	for _, e := range entries {
		if e.IsDir() && strings.HasPrefix(e.Name(), s.name+"-") {
			found = append(found, folder(filepath.Join(s.dir, e.Name())))
		}
	}
	if len(found) > 0 && s.fault != nil {
		return nil, fmt.Errorf("cannot lock the jobs' folder: %w; Slurm needs a cache that can be written", s.fault)
	}
	return found, err
}

// create writes a job folder. The plan comes last, and says that it is whole.
func (s *site) create(ctx context.Context, w pipeline.Work, programPath string, program store.Digest, tasks []task) (folder, error) {
	f := folder(filepath.Join(s.dir, fmt.Sprintf("%s-%06x", s.name, rand.N(1<<24))))
	if s.fault != nil {
		return f, s.fault
	}
	for _, sub := range []string{tasksFolder, reportsFolder, logsFolder} {
		if err := os.MkdirAll(f.path(sub), 0o777); err != nil {
			return f, err
		}
	}
	for i, t := range tasks {
		// A network file system may be slow to show a file that another machine made.
		if err := errors.Join(writeJSON(f.taskPath(i), t), os.WriteFile(f.reportPath(i), nil, 0o666)); err != nil {
			return f, err
		}
	}
	err := errors.Join(
		os.WriteFile(f.path(configFile), w.Source.Text, 0o666),
		os.WriteFile(f.path(scriptFile), []byte(script), 0o666),
		copyProgram(ctx, f.path(programFile), programPath, program))
	if err != nil {
		return f, err
	}
	return f, writeJSON(f.path(planFile), plan{format, s.source, w.KeepGoing, program, w.Stamp, len(tasks)})
}

// ownProgram names the running program: on Linux, even if its file has been replaced.
func ownProgram() (string, error) {
	if runtime.GOOS == "linux" {
		return "/proc/self/exe", nil
	}
	return os.Executable()
}

func copyProgram(ctx context.Context, to, from string, want store.Digest) error {
	file, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o777)
	if err != nil {
		return err
	}
	digest, err := store.CopyFile(ctx, file, from)
	if err == nil && digest != want {
		err = fmt.Errorf("%s changed while it was being copied", from)
	}
	return errors.Join(err, file.Close())
}

// A folder is the absolute path of a job folder.
type folder string

func (f folder) path(parts ...string) string {
	return filepath.Join(append([]string{string(f)}, parts...)...)
}
func (f folder) taskPath(i int) string   { return f.path(tasksFolder, strconv.Itoa(i)+".json") }
func (f folder) reportPath(i int) string { return f.path(reportsFolder, strconv.Itoa(i)+".jsonl") }
func (f folder) logPath(i int) string    { return f.path(logsFolder, strconv.Itoa(i)+".log") }
func (f folder) cacheDir() string        { return filepath.Dir(filepath.Dir(string(f))) }
func (f folder) jobName() string         { return "knoxflow-" + filepath.Base(string(f)) }

func (f folder) exists(name string) bool {
	_, err := os.Stat(f.path(name))
	return err == nil
}

// stop asks the workers to start no more items. They do no harm if they miss it.
func (f folder) stop() { _ = os.WriteFile(f.path(stopFile), nil, 0o666) }

func (f folder) readPlan() (*plan, error) {
	var p plan
	err := readJSON(f.path(planFile), &p)
	if p.Format > format {
		return nil, fmt.Errorf("%s %w", f, errNewer)
	}
	if err == nil {
		p.Source.Text, err = os.ReadFile(f.path(configFile))
	}
	if err != nil {
		return nil, err
	}
	return &p, nil
}

// readTasks returns all the tasks, unless the folder is damaged.
func (f folder) readTasks() (tasks []task, ok bool) {
	p, err := f.readPlan()
	if err != nil || !f.exists(programFile) {
		return nil, false
	}
	for i := range p.Tasks {
		t, err := f.readTask(i)
		if err != nil {
			return nil, false
		}
		tasks = append(tasks, t)
	}
	return tasks, true
}

func (f folder) readTask(i int) (t task, err error) {
	err = readJSON(f.taskPath(i), &t)
	sound := len(t.Items) > 0
	for _, need := range t.Needs {
		sound = sound && need >= 0 && need < i
	}
	if err == nil && !sound {
		err = fmt.Errorf("%s is damaged", f.taskPath(i))
	}
	return t, err
}

// remove deletes the folder, or all of it but the logs. What it cannot delete,
// the next run of the command will.
func (f folder) remove(keepLogs bool) {
	_ = os.Remove(f.path(planFile))
	entries, _ := os.ReadDir(string(f))
	for _, e := range entries {
		if !keepLogs || e.Name() != logsFolder {
			_ = os.RemoveAll(f.path(e.Name()))
		}
	}
	_ = os.Remove(string(f))
}

func writeJSON(path string, v any) error {
	data, err := json.Marshal(v)
	if err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o666)
}

func readJSON(path string, v any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, v); err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}
