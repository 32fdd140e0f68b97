//go:build integration

package integration

import (
	"fmt"
	"syscall"
	"testing"
)

func TestExecLeavesNothingBehind(t *testing.T) {
	// One child stays in the group, and one leaves it and loses its parent. Both
	// hold the first pipe open for longer than our patience.
	const script = `exec 3>"$1" 4<"$2"
linger='trap "" HUP INT TERM; echo started >&3; exec sleep 40'
sh -c "$linger" &
(setsid sh -c "$linger" &)
read -r line <&4
echo 1.0`
	for name, signal := range map[string]syscall.Signal{"a normal end": 0, "SIGTERM": syscall.SIGTERM, "SIGQUIT": syscall.SIGQUIT, "SIGKILL": syscall.SIGKILL} {
		for role, with := range map[string]string{"command": "command: [sh, job.sh, %q, %q]", "version": `command: ["true"], versions: {tool: [sh, job.sh, %q, %q]}`} {
			t.Run(role+" and "+name, func(t *testing.T) {
				t.Parallel()
				dir, alive, resume := t.TempDir(), newPipe(t), newPipe(t)
				write(t, dir, "job.sh", script)
				write(t, dir, "job.yaml", fmt.Sprintf("stages: {job: {uses: exec, with: {files: [job.sh], "+with+"}}}", alive.path, resume.path))
				cmd := start(t, dir, "run", "job.yaml", "--out", "run")
				alive.awaitLine()
				alive.awaitLine()
				if signal == 0 {
					_, err := resume.writer.WriteString("\n\n") // a version is asked for again after the stage
					must(t, err)
				} else {
					must(t, cmd.Process.Signal(signal))
				}
				if err := cmd.Wait(); (err == nil) != (signal == 0) {
					t.Errorf("%v\n%s", err, cmd.Stderr)
				}
				alive.awaitEnd()
			})
		}
	}
}
