package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

// few is the most instances of a stage that are each shown. More are a sweep,
// which is shown through the stage that gathers it.
const few = 6

// A run is a manifest, arranged for reading.
type run struct {
	m          *pipeline.Manifest
	pipeline   *pipeline.Pipeline
	describers map[string]Describer
	cache      *store.Cache

	stages [][]*Instance // in order
	byID   map[string]*Instance
	shown  []*Instance // those that succeeded, outside sweeps

	descriptions map[*Instance]Description // of those, and of the first of each sweep
	faults       []notice                  // in describing them
}

func newRun(m *pipeline.Manifest, o Options) *run {
	r := &run{m: m, pipeline: o.Pipeline, describers: o.Describers, cache: o.Cache, byID: map[string]*Instance{}, descriptions: map[*Instance]Description{}}
	for i, id := range m.Order {
		record := m.Stages[id]
		inst := &Instance{ID: id, Headline: record.Headline, Warnings: record.Warnings, record: record, run: r}
		if i == 0 || record.Stage != m.Stages[m.Order[i-1]].Stage {
			r.stages = append(r.stages, nil)
		}
		r.byID[id], r.stages[len(r.stages)-1] = inst, append(r.stages[len(r.stages)-1], inst)
	}
	for _, stage := range r.stages {
		if len(stage) <= few {
			r.shown = append(r.shown, described(stage)...)
		}
	}
	for _, stage := range r.stages {
		for _, inst := range described(stage) {
			r.descriptions[inst] = ask(inst, r.describers[inst.record.Type].Describe)
		}
	}
	for _, inst := range r.shown {
		inst.askUpstream()
	}
	return r
}

// askUpstream gathers the facts that a drawing could ask for, since drawings run
// concurrently and may only read them.
func (inst *Instance) askUpstream() {
	if inst == nil || inst.walked {
		return
	}
	inst.walked = true
	inst.stated()
	for _, port := range inst.Inputs() {
		inst.Input(port).instance().askUpstream()
	}
}

// described returns the instances of a stage that speak: those that succeeded, or
// of a sweep the first.
func described(stage []*Instance) []*Instance {
	if len(stage) > few {
		stage = stage[:1]
	}
	return slices.DeleteFunc(slices.Clone(stage), func(inst *Instance) bool { return !inst.record.Succeeded() })
}

// ask calls a function of a describer. A failure becomes a notice, and the
// instance then says nothing, which is better than something wrong.
func ask[T any](inst *Instance, say func(*Instance) (T, error)) (said T) {
	fail := func(cause any) {
		if n := (notice{inst.ID, fmt.Sprint("its result could not be described: ", cause), true}); !slices.Contains(inst.run.faults, n) {
			inst.run.faults = append(inst.run.faults, n)
		}
	}
	defer func() {
		if cause := recover(); cause != nil {
			fail(cause)
		}
	}()
	if say == nil {
		return said
	}
	v, err := say(inst)
	if err != nil {
		fail(err)
		return said
	}
	return v
}

func (r *run) description() string {
	var config struct{ Description any }
	if json.Unmarshal(r.m.Config, &config) != nil || config.Description == nil {
		return ""
	}
	return fmt.Sprint(config.Description)
}

// A question is the findings that answer it. Its text may be empty.
type question struct {
	Text     string
	Findings []finding
}

type finding struct {
	Finding
	Stage string
}

// questions groups the findings. Without any, it says what was made.
func (r *run) questions() []question {
	var found, made []finding
	for _, inst := range r.shown {
		if f := r.descriptions[inst].Finding; f.Lead != "" || f.Detail != "" {
			if inst.record.Without != nil {
				f.Lead = "Incomplete, since part of its sweep did not succeed. " + f.Lead
			}
			found = append(found, finding{f, inst.ID})
		} else if inst.Headline != "" && len(made) < 2*few {
			made = append(made, finding{Finding{Detail: inst.Headline + "."}, inst.ID})
		}
	}
	if found == nil {
		found = made
	}
	slices.SortStableFunc(found, func(a, b finding) int { return cmp.Compare(a.Rank, b.Rank) })
	var questions []question
	for _, f := range found {
		i := slices.IndexFunc(questions, func(q question) bool { return q.Text == f.Question })
		if i < 0 {
			i, questions = len(questions), append(questions, question{Text: f.Question})
		}
		questions[i].Findings = append(questions[i].Findings, f)
	}
	for i := range questions {
		if i > 0 && questions[i].Text == "" {
			questions[i].Text = "Other results"
		}
	}
	return questions
}

// methods is a paragraph for a user to adapt, and the works that it cites.
type methods struct{ Sentences, References []string }

func (r *run) methods() methods {
	var m methods
	var notes []string
	say := func(sentences ...string) {
		for _, s := range sentences {
			if s != "" && !slices.Contains(m.Sentences, s) {
				m.Sentences = append(m.Sentences, s)
			}
		}
	}
	for _, stage := range r.stages {
		for _, inst := range described(stage) {
			d := r.descriptions[inst]
			if len(stage) > few && d.Method != "" {
				say(fmt.Sprintf("The step “%s” was repeated %s times; this describes the first.", inst.record.Stage, words.Number(float64(len(stage)))))
			}
			say(d.Method)
			notes, m.References = append(notes, d.Notes...), append(m.References, d.Cites...)
		}
	}
	say(notes...)
	say(fmt.Sprintf("The analysis used Knoxflow %s.", r.m.Version))
	slices.Sort(m.References)
	m.References = slices.Compact(m.References)
	return m
}
