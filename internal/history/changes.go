package history

import (
	"bytes"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"

	"knoxflow/pipeline"
)

// A Point is a run, and the values of some fields in it: nil where it has none.
type Point struct {
	Run    *pipeline.Manifest
	Values []any
}

// The limits of [Changes].
const (
	MostRuns   = 200
	MostPoints = 20
)

// Changes returns the runs, up to and with m, in which some fields took new
// values, oldest first. It looks at the MostRuns folders before m's own, and at
// none if that was chosen by the user, since its neighbours could be anything.
func Changes(m *pipeline.Manifest, fields []Field) (points []Point, faults []error) {
	if filepath.Base(m.Dir) != m.RunID || len(fields) == 0 {
		return nil, nil
	}
	var runs []*pipeline.Manifest
	for _, dir := range candidates(m, fields) {
		earlier, err := pipeline.ReadManifest(dir)
		if err != nil {
			faults = append(faults, err)
		} else if earlier.Name == m.Name && !earlier.Started.After(m.Started) {
			runs = append(runs, earlier)
		}
	}
	slices.SortStableFunc(runs, byStart)
	for _, run := range append(runs, m) {
		p, found := Point{Run: run}, run == m
		for _, f := range fields {
			value, ok, err := f.Value(run)
			if err != nil {
				faults = append(faults, err)
			}
			p.Values, found = append(p.Values, value), found || ok
		}
		if found && (points == nil || !reflect.DeepEqual(p.Values, points[len(points)-1].Values)) {
			points = append(points, p)
		}
	}
	return points[max(len(points)-MostPoints, 0):], faults
}

// candidates returns the last folders in which the fields differ from the folder
// before, going by the files alone. It spares a run the reading of every manifest.
func candidates(m *pipeline.Manifest, fields []Field) (dirs []string) {
	names := map[string][]string{} // by file
	for _, f := range fields {
		if r := m.Stages[f.ID]; r != nil {
			names[r.Files[f.Port]] = append(names[r.Files[f.Port]], f.Name)
		}
	}
	all := slices.DeleteFunc(folders(filepath.Dir(m.Dir)), func(dir string) bool {
		return filepath.Base(dir) == m.RunID || !isRunID(filepath.Base(dir))
	})
	all = all[max(len(all)-MostRuns, 0):]
	states := make([]string, len(all))
	for file, names := range names {
		var last []byte
		var values map[string]any
		for i, dir := range all {
			// Faults are found later: only the manifest tells what should be there.
			data, _ := readSmall(filepath.Join(dir, filepath.FromSlash(file)))
			if !bytes.Equal(data, last) {
				last = data
				values, _ = decode(data)
			}
			for _, name := range names {
				states[i] += fmt.Sprintln(values[name])
			}
		}
	}
	// Names order runs only to the second, so those of one second go together.
	const second = len("20060102-150405")
	for before, from, to := 0, 0, 0; from < len(all); before, from = from, to {
		for to < len(all) && filepath.Base(all[to])[:second] == filepath.Base(all[from])[:second] {
			to++
		}
		if varies(states[from:to]) {
			dirs = append(dirs, all[from:to]...)
		} else if from == 0 || varies(states[before:to]) {
			dirs = append(dirs, all[from])
		}
	}
	return dirs[max(len(dirs)-2*MostPoints, 0):]
}

func varies(states []string) bool {
	return slices.ContainsFunc(states, func(s string) bool { return s != states[0] })
}
