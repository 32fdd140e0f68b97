package eventfile

import (
	"fmt"
	"slices"

	"knoxflow/internal/eventfile/table"
)

// A part is one table of an input: a file, or one of the members of an archive
// that a glob chose.
type part struct {
	path   string
	file   int    // index into the paths
	member string // "" for a whole file
	// It is the nth, from 0, of so many parts of its file.
	nth, of int
}

func (p part) String() string {
	if p.member == "" {
		return p.path
	}
	return fmt.Sprintf("%s: %.100q", p.path, p.member)
}

func listParts(paths []string, sheet string) (parts []part, err error) {
	for file, path := range paths {
		members, err := table.Members(path, sheet)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, withKey(err))
		}
		if len(members) == 0 {
			members = []string{""}
		}
		for i, member := range members {
			parts = append(parts, part{path, file, member, i, len(members)})
		}
	}
	return parts, nil
}

// checkMember warns, once, if a glob seems to take in tables of different kinds.
func (p *plan) checkMember(at part, header []string) {
	if at.member == "" || p.mixed || slices.Equal(slices.Sorted(slices.Values(header)), slices.Sorted(slices.Values(p.header))) {
		return
	}
	p.mixed = true
	p.notes = append(p.notes, fmt.Sprintf("sheet takes in %.100q, whose columns differ from those of the first table; if it holds another kind of record, narrow sheet", at.member))
}
