package pipeline

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/pipeline/artifact"
)

// An Env is a running stage's whole view of the world: its inputs, outputs,
// seed and share of the workers. It is safe for concurrent use.
//
// Everything that a stage writes or says through it is cached, so none of that
// may depend on a path, the clock or a stage's name.
type Env struct {
	wiring
	run     *run
	outputs *outputSet
	effort  *effort
	ledger  ledger

	mu       sync.Mutex
	summary  artifact.Summary
	headline string
	warnings []string
	tempDirs []string
	evidence string // see KeepIfFailed
}

// Seed returns the stage's seed. It panics unless Prepare called [Setup.Random],
// since the seed would then be missing from the cache key.
func (e *Env) Seed() uint64 {
	if e.inst.seed == nil {
		panic("Env.Seed needs Setup.Random")
	}
	return *e.inst.seed
}

// TempDir returns a new, empty folder, which is removed when the stage ends.
func (e *Env) TempDir() (string, error) {
	dir, err := e.run.scratchDir()
	if err == nil {
		e.mu.Lock()
		defer e.mu.Unlock()
		e.tempDirs = append(e.tempDirs, dir)
	}
	return dir, err
}

func (r *run) scratchDir() (string, error) {
	scratch, err := filepath.Abs(filepath.Join(r.manifest.Dir, scratchFolder))
	if err == nil {
		err = os.MkdirAll(scratch, 0o777)
	}
	if err != nil {
		return "", err
	}
	return os.MkdirTemp(scratch, "")
}

func (e *Env) removeTempDirs() {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, dir := range e.tempDirs {
		_ = os.RemoveAll(dir) // the end of the run tries again
	}
}

// Create returns the writer for an output. It is not buffered. The engine
// closes it, and keeps the file only if the stage succeeds.
func (e *Env) Create(output string) (io.Writer, error) {
	port, ok := findPort(e.inst.outputs, output)
	if !ok {
		return nil, fmt.Errorf("the stage wrote the output %s, which it does not declare", output)
	}
	return e.outputs.create(port, true)
}

// WriteTable writes an output that is a table.
func (e *Env) WriteTable(output string, table arrow.Record) error {
	w, err := e.Create(output)
	if err != nil {
		return err
	}
	return artifact.WriteTable(w, table)
}

// Set puts a result in the summary, whose order is that of the calls, so make
// none from inside Loop. For the values see [artifact.Field]. A NaN or an infinity
// fails the stage. Set panics if the stage type does not declare the field.
func (e *Env) Set(field string, value any) {
	if !slices.ContainsFunc(e.inst.stage.typ.info.Fields, func(f Field) bool { return f.Name == field }) {
		panic(fmt.Sprintf("the summary field %s is not declared", field))
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.summary.Set(field, value)
}

// Headlinef sets the few words that stand for the result in a run's table.
func (e *Env) Headlinef(format string, args ...any) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.headline = fmt.Sprintf(format, args...)
}

// Warnf records a warning, which is repeated whenever the result is reused.
func (e *Env) Warnf(format string, args ...any) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.warnings = append(e.warnings, fmt.Sprintf(format, args...))
}

// Progress reports that done of total units of some work are finished.
func (e *Env) Progress(label string, done, total int64) {
	e.run.observe(Event{Kind: Progressed, ID: e.inst.id, Stage: e.inst.stage.Name, Label: label, Done: done, Total: total})
}

// Noticef tells the user something at once. Unlike a warning it is not cached, so it
// may depend on the host and the clock.
func (e *Env) Noticef(format string, args ...any) {
	e.run.observe(Event{Kind: Notice, ID: e.inst.id, Stage: e.inst.stage.Name, Text: fmt.Sprintf(format, args...)})
}

// Live returns the function that shows a line of a script's output as it comes,
// or nil unless the user has asked for that.
func (e *Env) Live() func(line string) {
	if !e.run.Live {
		return nil
	}
	return func(line string) {
		e.run.observe(Event{Kind: Printed, ID: e.inst.id, Stage: e.inst.stage.Name, Text: line})
	}
}

// Loop calls do(0) to do(n-1) on the workers that the run can spare, and
// reports the progress under label. It stops early if a call fails or ctx ends.
func (e *Env) Loop(ctx context.Context, label string, n int, do func(i int) error) error {
	var mu sync.Mutex
	var done int64
	e.Progress(label, 0, int64(n))
	return e.run.workers.eachWith(ctx, e.effort.grant.spare, e.loopWidth(), n, func(i int) error {
		if err := do(i); err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		done++
		e.Progress(label, done, int64(n))
		return nil
	})
}

// writeSummary writes the summary, unless the stage has done so itself.
func (e *Env) writeSummary() error {
	if e.outputs.has(summaryPort) {
		return nil
	}
	data, err := artifact.EncodeSummary(e.summary)
	if err != nil {
		return err
	}
	w, err := e.Create(summaryPort.Name)
	if err != nil {
		return err
	}
	_, err = w.Write(data)
	return err
}
