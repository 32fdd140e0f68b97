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
	path, err := filepath.Abs(config)
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	if err != nil || !inRepository(filepath.Dir(path)) {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	git := func(args ...string) (string, error) {
		cmd := exec.CommandContext(ctx, "git", append([]string{"--no-optional-locks", "--literal-pathspecs"}, args...)...)
		cmd.Dir, cmd.WaitDelay = filepath.Dir(path), time.Second
		cmd.Env = slices.DeleteFunc(cmd.Environ(), func(v string) bool { // a hook's, which may be of another repository
			name, _, _ := strings.Cut(v, "=")
			return name == "GIT_DIR" || name == "GIT_WORK_TREE" || name == "GIT_INDEX_FILE"
		})
		out, err := cmd.Output()
		return string(out), err
	}
	tracked := make(chan bool, 1)
	go func() {
		listed, _ := git("ls-files", "--", filepath.Base(path))
		tracked <- listed != ""
	}()
	status, err := git("status", "--porcelain=v2", "--branch", "--no-ahead-behind", "--untracked-files=no")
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

// inRepository spares a run outside any repository the start of git.
func inRepository(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, ".git"))
	return err == nil || dir != filepath.Dir(dir) && inRepository(filepath.Dir(dir))
}
