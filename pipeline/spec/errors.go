package spec

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// A Pos is a place in a config. Lines and columns count from 1; a Pos without
// a line stands for the whole file.
type Pos struct {
	File         string
	Line, Column int
}

func (p Pos) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// An Error is a fault at one place in a config.
type Error struct {
	Pos     Pos
	Stage   string // empty outside a stage
	Message string
}

func (e *Error) Error() string {
	if e.Stage == "" {
		return fmt.Sprintf("%s: %s", e.Pos, e.Message)
	}
	return fmt.Sprintf("%s: stage %q: %s", e.Pos, e.Stage, e.Message)
}

// Errors is every fault found in a config.
type Errors []*Error

// Add appends a fault.
func (l *Errors) Add(pos Pos, stage, format string, args ...any) {
	*l = append(*l, &Error{pos, stage, fmt.Sprintf(format, args...)})
}

// Err returns the faults in the order of their places, each once, or nil if there
// are none.
func (l Errors) Err() error {
	if len(l) == 0 {
		return nil
	}
	sorted := slices.Clone(l)
	slices.SortFunc(sorted, func(a, b *Error) int {
		return cmp.Or(cmp.Compare(a.Pos.File, b.Pos.File), cmp.Compare(a.Pos.Line, b.Pos.Line), cmp.Compare(a.Pos.Column, b.Pos.Column),
			cmp.Compare(a.Stage, b.Stage), cmp.Compare(a.Message, b.Message))
	})
	return slices.CompactFunc(sorted, func(a, b *Error) bool { return *a == *b })
}

// Error gives a line to each fault.
func (l Errors) Error() string {
	const most = 50
	var lines []string
	for _, e := range l[:min(len(l), most)] {
		lines = append(lines, e.Error())
	}
	if len(l) > most {
		lines = append(lines, fmt.Sprintf("and %d more", len(l)-most))
	}
	return strings.Join(lines, "\n")
}
