package slurm

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"

	"knoxflow/pipeline"
)

// An entry is one line of a task's report. Every job of the task adds to it.
type entry struct {
	Started string `json:"started,omitempty"` // the job that has loaded the config
	Ended   string `json:"ended,omitempty"`   // the job that is ending in good order

	Retried string `json:"retried,omitempty"` // the item that is tried again
	Why     string `json:"why,omitempty"`

	Item    string           `json:"item,omitempty"`
	By      string           `json:"by,omitempty"` // the job
	Outcome pipeline.Outcome `json:"outcome,omitzero"`
}

// A submission is one line of the record of a folder's jobs. A call of sbatch has
// one before it, with Tasks, and one with Jobs if it made any.
type submission struct {
	Ticket ticket         `json:"ticket,omitempty"`
	Tasks  []int          `json:"tasks,omitempty"`
	Jobs   map[int]string `json:"jobs,omitempty"` // by task
}

// appendLine starts with a line break, in case the last writer died in mid-line.
func appendLine(path string, v any) error {
	data, err := json.Marshal(v)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(append([]byte("\n"), data...))
	return errors.Join(err, file.Close())
}

// readLines passes over what cannot be read, which only means doing it again.
func readLines[T any](path string) (values []T) {
	data, _ := os.ReadFile(path)
	for line := range bytes.Lines(data) {
		var v T
		if err := json.Unmarshal(line, &v); err == nil {
			values = append(values, v)
		}
	}
	return values
}

// readReport adds a task's outcomes to done, and returns all its entries. An
// item's first outcome stands.
func (f folder) readReport(i int, done map[string]pipeline.Outcome) []entry {
	entries := readLines[entry](f.reportPath(i))
	for _, e := range entries {
		if _, known := done[e.Item]; e.Item != "" && !known {
			done[e.Item] = e.Outcome
		}
	}
	return entries
}

// logTail returns the last lines of a task's log, indented, or "" if it is empty.
func (f folder) logTail(i int) string {
	const mostLines, mostBytes = 20, 4096
	file, err := os.Open(f.logPath(i))
	if err != nil {
		return ""
	}
	defer func() { _ = file.Close() }()
	_, _ = file.Seek(-mostBytes, io.SeekEnd) // a shorter one is read from its start
	data, _ := io.ReadAll(io.LimitReader(file, mostBytes))
	text := strings.TrimSpace(strings.ToValidUTF8(string(data), ""))
	if text == "" {
		return ""
	}
	lines := strings.Split(text, "\n")
	return "    " + strings.Join(lines[max(0, len(lines)-mostLines):], "\n    ")
}
