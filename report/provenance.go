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

// settings words the parameters.
func (inst *instance) settings() string {
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(inst.With)) {
		if key == "count" && inst.In["permutations"] != "" { // those decide it
			continue
		}
		if key == "window" && inst.Type == "simulate" && (inst.value("processes") != nil || inst.In["fit"] != "") { // its default is not used
			continue
		}
		parts = append(parts, key+": "+flow(inst.With[key]))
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
		first := stage[0]
		kind := fmt.Sprintf("%s, version %d", first.Type, first.TypeVersion)
		if len(stage) <= few {
			for _, inst := range stage {
				row := stageRow{inst.id, kind, string(inst.Status), inst.Headline, inst.settings(), inst.Key[:min(12, len(inst.Key))]}
				if inst.Seed != nil {
					row.Settings += fmt.Sprint(", seed: ", *inst.Seed)
				}
				rows = append(rows, row)
			}
			continue
		}
		counts := map[pipeline.Status]int{}
		for _, inst := range stage {
			counts[inst.Status]++
		}
		var statuses []string
		for _, status := range slices.Sorted(maps.Keys(counts)) {
			statuses = append(statuses, fmt.Sprint(counts[status], " ", status))
		}
		rows = append(rows, stageRow{Name: first.Stage, Type: kind, Status: strings.Join(statuses, ", "),
			Result: "a sweep over " + strings.Join(slices.Sorted(maps.Keys(first.Matrix)), ", "), Settings: "the first has " + first.settings()})
	}
	return rows
}

// sources lists each file that was read, once.
func (r *run) sources() []pipeline.SourceFile {
	var files []pipeline.SourceFile
	seen := map[pipeline.SourceFile]bool{}
	for _, id := range r.m.Order {
		for _, f := range r.m.Stages[id].Sources {
			if f.Key = ""; !seen[f] {
				files, seen[f] = append(files, f), true
			}
		}
	}
	return files
}
