package report

import (
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/words"
	"knoxflow/pipeline"
)

// A notice is a warning or an error.
type notice struct {
	Stage, Text string
	Error       bool
}

// notices lists the errors and then the warnings; of a sweep, only the first.
func (r *run) notices() []notice {
	var failures, warnings []notice
	for _, text := range r.m.Warnings {
		warnings = append(warnings, notice{Text: text})
	}
	for _, stage := range r.stages {
		var failed, warned []notice
		for _, inst := range stage {
			if inst.record.Status == pipeline.Failed {
				failed = append(failed, notice{inst.ID, inst.record.Error, true})
			}
			for _, text := range inst.Warnings {
				warned = append(warned, notice{Stage: inst.ID, Text: text})
			}
		}
		shorten := func(list []notice, what string) []notice {
			if len(stage) <= few || len(list) <= 2 {
				return list
			}
			return append(list[:1], notice{stage[0].record.Stage, fmt.Sprintf("%s more %s; the manifest lists them", words.Rounded(float64(len(list)-1)), what), list[0].Error})
		}
		failures, warnings = append(failures, shorten(failed, "instances failed")...), append(warnings, shorten(warned, "warnings")...)
	}
	return slices.Concat(failures, r.faults, warnings)
}

// leftInRemote names the stages, outside sweeps, with outputs that were not downloaded.
func (r *run) leftInRemote() string {
	var names []string
	for _, inst := range r.shown {
		if len(inst.record.NotDownloaded) > 0 {
			names = append(names, "“"+inst.record.Stage+"”")
		}
	}
	return strings.Join(slices.Compact(names), ", ")
}
