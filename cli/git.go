package cli

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"knoxflow/pipeline"
)

// revision returns the state of the repository that holds a config. It is nil
// without a repository, a commit or git, and if git fails or takes five seconds.
func revision(ctx context.Context, config string) *pipeline.Revision {
	path, err := realPath(config)
	if err != nil || !inRepository(filepath.Dir(path)) {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	tracked := make(chan bool, 1)
	go func() {
		listed, _ := git(ctx, filepath.Dir(path), "ls-files", "--", filepath.Base(path))
		tracked <- listed != ""
	}()
	status, err := git(ctx, filepath.Dir(path), "status", "--porcelain=v2", "--branch", "--no-ahead-behind", "--untracked-files=no")
	r := &pipeline.Revision{Modified: !<-tracked} // no commit holds an untracked config
	for line := range strings.Lines(status) {
		if commit, ok := strings.CutPrefix(line, "# branch.oid "); ok {
			r.Commit = strings.TrimSpace(commit)
		}
		r.Modified = r.Modified || !strings.HasPrefix(line, "#")
	}
	if err != nil || r.Commit == "" || r.Commit == "(initial)" {
		return nil
	}
	return r
}

// trackedFiles returns a test of whether the repository that holds dir tracks a
// file. Without one, or without git, no file is tracked.
func trackedFiles(ctx context.Context, dir string) func(path string) bool {
	tracked := map[string]bool{}
	if top, err := git(ctx, dir, "rev-parse", "--show-toplevel"); err == nil {
		top = strings.TrimSuffix(top, "\n")
		listed, _ := git(ctx, top, "ls-files", "-z")
		for name := range strings.SplitSeq(listed, "\x00") {
			tracked[filepath.Join(top, name)] = true
		}
	}
	return func(path string) bool {
		path, err := realPath(path)
		return err == nil && tracked[path]
	}
}

func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

// git returns what a command that only reads the repository prints.
func git(ctx context.Context, dir string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, "git", append([]string{"--no-optional-locks", "--literal-pathspecs"}, args...)...)
	cmd.Dir, cmd.WaitDelay = dir, time.Second
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(v string) bool { // a hook's, which may be of another repository
		name, _, _ := strings.Cut(v, "=")
		return name == "GIT_DIR" || name == "GIT_WORK_TREE" || name == "GIT_INDEX_FILE"
	})
	out, err := cmd.Output()
	return string(out), err
}

// inRepository spares a run outside any repository the start of git.
func inRepository(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, ".git"))
	return err == nil || dir != filepath.Dir(dir) && inRepository(filepath.Dir(dir))
}
