package report

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"knoxflow/pipeline"
)

// A stageRow is a line of the table of stages: an instance, or a whole sweep.
type stageRow struct{ Name, Type, Status, Result, Settings, Key string }

// Settings words the parameters as a config would, but for those left out.
func (inst *Instance) Settings(leftOut ...string) string {
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(inst.record.With)) {
		if !slices.Contains(leftOut, key) {
			parts = append(parts, key+": "+flow(inst.record.With[key]))
		}
	}
	return strings.Join(parts, ", ")
}

// flow writes JSON as a config would on one line, without quotes.
func flow(value json.RawMessage) string {
	var text string
	var items []json.RawMessage
	var fields map[string]json.RawMessage
	var parts []string
	switch {
	case value[0] == '"' && json.Unmarshal(value, &text) == nil:
		return text
	case value[0] == '[' && json.Unmarshal(value, &items) == nil:
		for _, item := range items {
			parts = append(parts, flow(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case value[0] == '{' && json.Unmarshal(value, &fields) == nil:
		for _, key := range slices.Sorted(maps.Keys(fields)) {
			parts = append(parts, key+": "+flow(fields[key]))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return string(value)
}

func (r *run) stageRows() []stageRow {
	var rows []stageRow
	for _, stage := range r.stages {
		first := stage[0].record
		kind := fmt.Sprintf("%s, version %d", first.Type, first.TypeVersion)
		if len(stage) <= few {
			for _, inst := range stage {
				record := inst.record
				row := stageRow{inst.ID, kind, string(record.Status), inst.Headline, inst.Settings(r.descriptions[inst].Unused...), record.Key[:min(12, len(record.Key))]}
				if record.Seed != nil {
					row.Settings += fmt.Sprint(", seed: ", *record.Seed)
				}
				rows = append(rows, row)
			}
			continue
		}
		counts := map[pipeline.Status]int{}
		for _, inst := range stage {
			counts[inst.record.Status]++
		}
		var statuses []string
		for _, status := range slices.Sorted(maps.Keys(counts)) {
			statuses = append(statuses, fmt.Sprint(counts[status], " ", status))
		}
		rows = append(rows, stageRow{Name: first.Stage, Type: kind, Status: strings.Join(statuses, ", "),
			Result: "a sweep over " + strings.Join(slices.Sorted(maps.Keys(first.Matrix)), ", "), Settings: "the first has " + stage[0].Settings(r.descriptions[stage[0]].Unused...)})
	}
	return rows
}

// sources lists each file that was read, once.
func (r *run) sources() []pipeline.SourceFile {
	var files []pipeline.SourceFile
	seen := map[pipeline.SourceFile]bool{}
	for _, id := range r.m.Order {
		for _, f := range r.m.Stages[id].Sources {
			f.Key = ""
			if !seen[f] {
				files, seen[f] = append(files, f), true
			}
		}
	}
	return files
}
