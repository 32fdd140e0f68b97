// Package cli is the program runner: its commands, flags, terminal output and exit
// statuses. A program of another module gets all of them from [Main].
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"knoxflow/internal/ballast"
	"knoxflow/internal/plain"
	"knoxflow/internal/process"
	"knoxflow/stage"
)

// The exit statuses.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitDifferent   = 3
	exitInterrupted = 130 // as shells report Ctrl-C
)

// An exitError ends the program with a status other than exitUsage, which is
// what every other error gets. Without err, all has been said already.
type exitError struct {
	status int
	err    error
}

func (e exitError) Error() string { return fmt.Sprint(e.err) }

// A program is the stage types that the commands know.
type program struct{ types []stage.Type }

// Main runs the command in os.Args with some stage types, and exits. Those of
// stages.All are the built-in ones.
func Main(types ...stage.Type) {
	seen := map[string]bool{}
	for _, t := range types {
		if seen[t.Name()] {
			fmt.Fprintf(os.Stderr, "this program has two stage types named %q; rename one\n", t.Name())
			os.Exit(exitUsage)
		}
		seen[t.Name()] = true
	}
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, stop) // a second Ctrl-C kills at once
	status := exitStatusOf(ctx, program{types}.rootCommand().ExecuteContext(ctx))
	process.Close()
	runtime.KeepAlive(ballast.Bytes)
	os.Exit(status)
}

// exitStatusOf prints an error, and returns the exit status.
func exitStatusOf(ctx context.Context, err error) int {
	exit := exitError{exitUsage, err}
	switch {
	case err == nil:
		return 0
	case errors.As(err, &exit):
	case ctx.Err() != nil:
		exit = exitError{exitInterrupted, errors.New("interrupted")}
	}
	if exit.err != nil {
		fmt.Fprintln(os.Stderr, plain.Lines(exit.err.Error()))
	}
	return exit.status
}

func (prog program) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "runner",
		Short: "Run Knoxflow pipelines over events in space and time",
		Long: `Run Knoxflow pipelines over events in space and time.

To begin:
  runner init                    write an example pipeline
  runner run hawkes-knox.yaml    run it

Exit status: 0 done; 1 a stage failed; 2 bad config or usage; 3 a check, verify or
plan --check found a difference; 130 interrupted.`,
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})
	root.AddCommand(prog.runCommand(), prog.planCommand(), prog.validateCommand(), prog.graphCommand(), prog.stagesCommand(),
		prog.initCommand(), showCommand(), runsCommand(), diffCommand(), prog.verifyCommand(), versionCommand())
	root.AddCommand(gcCommand(), prog.schemaCommand(), prog.slurmWorkerCommand())
	root.AddCommand(prog.sourcesCommand())
	addCompletions(root)
	return root
}

// arguments checks that a command has from least to most arguments; a negative
// most means any number.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || most >= 0 && len(args) > most {
			return usage(cmd)
		}
		return nil
	}
}

func usage(cmd *cobra.Command) error {
	return fmt.Errorf("usage: %s; see `%s --help`", cmd.UseLine(), cmd.CommandPath())
}
