package pipeline

import (
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/words"
	"knoxflow/pipeline/spec"
)

// Under KeepGoing, a stage that accepts it gathers what succeeded. It starts once
// nothing else can, so that it is known what will stay missing.

// firstLine words a failure for the stages that go on without the instance.
func firstLine(faults spec.Errors) string {
	line, _, _ := strings.Cut(strings.TrimSpace(faults[0].Message), "\n")
	if line == "" {
		return "it failed"
	}
	return line
}

// lack returns why an instance cannot run without those that are missing, or "".
// bereft is then an input of which every part is missing, if that is the reason.
func (j *job) lack(inst *instance) (cause, bereft string) {
	served := map[string]bool{}
	for _, l := range inst.links {
		if j.missing[l.from] == "" {
			served[l.input.Name] = true
		} else if !l.input.Gather || !inst.tolerant {
			return j.missing[l.from], ""
		}
	}
	for _, l := range inst.links {
		if !served[l.input.Name] {
			return j.missing[l.from], l.input.Name
		}
	}
	return "", ""
}

// gatherRest returns the tasks that wait only for what they can do without, and
// fails those that have nothing to gather. No task may be running.
func (r *run) gatherRest() (ready []*task) {
	if !r.gatherPartly {
		return nil
	}
	r.missing = map[*instance]string{}
	pending := map[*instance]bool{}
	for _, inst := range r.instances {
		t := r.tasks[inst]
		if t.result != nil {
			if !t.result.Succeeded() {
				r.missing[inst] = t.cause
			}
			continue
		}
		switch cause, bereft := r.lack(inst); {
		case bereft != "":
			result := newResult(inst)
			err := KeyErrorf("in."+bereft, "none of the instances that input %s gathers succeeded; mend those first", bereft)
			result.Status, result.Error = Failed, inst.locate(err, inst.id).Error()
			clear(result.Files)
			t.cause, r.missing[inst] = cause, cause
			r.finish(t, result)
		case cause != "":
			r.missing[inst] = cause
		case slices.ContainsFunc(inst.links, func(l link) bool { return pending[l.from] }):
			pending[inst] = true
		default:
			pending[inst], ready = true, append(ready, t)
		}
	}
	return ready
}

// markIncomplete records, in the result of an instance that succeeded, the missing
// instances that it or any upstream went without.
func (r *run) markIncomplete(inst *instance, result *Result) {
	if len(r.missing) == 0 || !result.Succeeded() {
		return
	}
	const most = 5
	seen := map[string]bool{}
	for _, l := range inst.links {
		ids := r.manifest.Stages[l.from.id].Without
		if r.missing[l.from] != "" {
			ids = []string{l.from.id}
		}
		for _, id := range ids {
			if !seen[id] {
				seen[id], result.Without = true, append(result.Without, id)
			}
		}
	}
	named := slices.Clone(result.Without)
	if len(named) > most {
		named = append(named[:most], fmt.Sprint(len(named)-most, " more"))
	}
	if named != nil {
		result.Warnings = append(result.Warnings, fmt.Sprintf("this result is incomplete: it was made without %s, which did not succeed", words.List(named)))
	}
}
