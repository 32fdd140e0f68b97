package sweep

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"knoxflow/dataset"
	"knoxflow/figure"
	"knoxflow/internal/suggest"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/paired"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

type learningCurvesParams struct {
	Scores  string `key:"scores" default:"auc_by_epoch" help:"the summary field that lists a score for each epoch, or holds a single score"`
	Label   string `key:"label" default:"Held-out AUC" help:"what the report calls the score"`
	Over    string `key:"over" default:"trial" help:"the axis of independent trials; each combination of the other axes is an arm"`
	Against string `key:"against" help:"the arm that the others are compared with, trial by trial; the first unless given"`

	Within []string `key:"within" help:"axes, such as a data set, within whose values the arms are compared; against then leaves them out"`
}

type learningCurvesResult struct {
	Trials  int                `key:"trials" help:"the number of trials"`
	Against string             `key:"against" help:"the arm that the others are compared with"`
	Last    map[string]float64 `key:"last" help:"each arm's mean score at its last epoch"`

	FewestTrials *int `key:"fewest_trials" omit:"zero" help:"if some arms lack trials, the number in the arm with the fewest"`
	SingleScore  bool `key:"single_score" omit:"zero" help:"true if each trial has a single score, and so no curve"`

	Failed []string `key:"failed" omit:"zero" help:"under --keep-going, the axis values of the instances that did not succeed"`
}

// LearningCurves is the stage type learning_curves.
var LearningCurves = stage.Define(stage.Declaration[learningCurvesParams, learningCurvesResult]{
	Name:    "learning_curves",
	Version: 2,
	Help: `Gather the scores by epoch of a sweep of training runs, and compare its arms.
An arm is named by its values on the axes other than the trials, joined by commas. The comparison is of the last
epoch: the mean of the differences within each trial that both arms have, with Student's 95% interval. Epochs count
from 0. Trials that are copies of one result are refused. To pool the folds of a score stage, give scores: auc and
over: fold. The interval takes the trials to be independent, so it is too narrow for folds that share much of their data.`,
	Inputs: []pipeline.Port{{Name: "from", Ext: ".json", Gather: true, Help: "a sweep of a score stage, or of an exec stage that writes a JSON object"}},
	Outputs: []pipeline.Port{
		stage.TablePort("curves", "a row for each arm and epoch: arm, epoch, and over the trials mean, min and max"),
		stage.TablePort("arms", "a row for each arm, at its last epoch: arm, trials, mean, sd, min, max, difference, low, high"),
	},
	Prepare: func(setup *pipeline.Setup, p *learningCurvesParams) error {
		setup.AcceptMissing()
		if axes := setup.Axes("from"); len(setup.Inputs()) > 0 && !slices.Contains(axes, p.Over) {
			return errNoTrials(p.Over, axes)
		}
		for _, axis := range p.Within {
			others := slices.DeleteFunc(slices.Clone(setup.Axes("from")), func(a string) bool { return a == p.Over })
			if len(setup.Inputs()) > 0 && !slices.Contains(others, axis) {
				return pipeline.KeyErrorf("within", "the arms have no axis %q%s", axis, suggest.Choices(axis, others))
			}
		}
		copies, further := setup.Copies("from", p.Over)
		return checkCopies(setup, "in.from", p.Over, copies, further)
	},
	Estimate: shared.ByInputs[learningCurvesParams](shared.Work{}),
	Run:      runLearningCurves,
	Describe: describeLearningCurves,
})

// An arm holds the scores of each trial, by epoch.
type arm struct {
	name   string
	group  string // the part of the name from the axes of within
	member string // and the rest
	single bool   // whether a trial has a number in place of a list
	trials [][]float64
	rows   map[string]int // in trials, by the value on their axis
	values []string       // on that axis, beside trials
}

// at returns the trials' scores at one epoch.
func (a arm) at(epoch int) []float64 {
	scores := make([]float64, len(a.trials))
	for i, trial := range a.trials {
		scores[i] = trial[epoch]
	}
	return scores
}

func (a arm) epochs() int { return len(a.trials[0]) }

// against returns the last scores of a and of control, in the trials that both have.
func (a arm) against(control arm) (own, others []float64) {
	for i, value := range a.values {
		if row, ok := control.rows[value]; ok {
			own, others = append(own, a.trials[i][a.epochs()-1]), append(others, control.trials[row][control.epochs()-1])
		}
	}
	return own, others
}

// identical reports whether the arm has several trials, all with the same scores.
func (a arm) identical() bool {
	return len(a.trials) > 1 && !slices.ContainsFunc(a.trials, func(scores []float64) bool { return !slices.Equal(scores, a.trials[0]) })
}

// arms groups the instances that succeeded. first is the member that the sweep begins with, even if it has none.
func (p *learningCurvesParams) arms(env *pipeline.Env, instances []pipeline.Gathered) (arms []arm, first string, err error) {
	axes := namesIn(instances, axesOf)
	for row, inst := range instances {
		var parts, group, member []string
		for _, axis := range axes {
			value, ok := inst.Axes[axis]
			switch {
			case !ok || axis == p.Over:
			case slices.Contains(p.Within, axis):
				parts, group = append(parts, value), append(group, value)
			default:
				parts, member = append(parts, value), append(member, value)
			}
		}
		name := strings.Join(parts, ",")
		if row == 0 {
			first = strings.Join(member, ",")
		}
		if inst.Error != "" {
			continue
		}
		value, _ := inst.Summary.Get(p.Scores)
		list, listed := value.([]any)
		if !listed {
			list = []any{value}
		}
		var scores []float64
		for _, item := range list {
			number, _ := item.(json.Number)
			if v, err := number.Float64(); err == nil {
				scores = append(scores, v)
			}
		}
		where := fmt.Sprintf("%s %s of %q", p.Over, inst.Axes[p.Over], strings.TrimSpace(env.Upstream("from")+" "+name))
		if len(scores) == 0 || len(scores) < len(list) {
			return nil, "", pipeline.KeyErrorf("scores", "in %s, %s is not a list of numbers, or a number; write one for each epoch, or name another field", where, p.Scores)
		}
		i := slices.IndexFunc(arms, func(a arm) bool { return a.name == name })
		if i < 0 {
			i, arms = len(arms), append(arms, arm{name: name, group: strings.Join(group, ","), member: strings.Join(member, ","), single: !listed, rows: map[string]int{}})
		}
		trial := inst.Axes[p.Over]
		if _, taken := arms[i].rows[trial]; taken {
			return nil, "", pipeline.KeyErrorf("in.from", "two arms would both be named %q; give their axes other values", name)
		}
		arms[i].rows[trial], arms[i].values = len(arms[i].trials), append(arms[i].values, trial)
		arms[i].trials = append(arms[i].trials, scores)
		if len(scores) != arms[i].epochs() {
			return nil, "", pipeline.KeyErrorf("scores", "%s has %d scores, and the first has %d; train each for the same number of epochs", where, len(scores), arms[i].epochs())
		}
	}
	return arms, first, nil
}

// control returns the arm that a is compared with.
func (p *learningCurvesParams) control(arms []arm, a arm, against string) (arm, error) {
	var members []string
	for _, other := range arms {
		if other.group != a.group {
			continue
		}
		if other.member == against {
			return other, nil
		}
		members = append(members, other.member)
	}
	where := ""
	if len(p.Within) > 0 {
		where = fmt.Sprintf(" within %q", a.group)
	}
	return arm{}, pipeline.KeyErrorf("against", "there is no arm %q%s%s", against, where, suggest.Choices(against, members))
}

func runLearningCurves(ctx context.Context, env *pipeline.Env, p *learningCurvesParams) (r learningCurvesResult, err error) {
	instances, err := env.Gathered(ctx, "from")
	if err != nil {
		return r, err
	}
	r.Failed = failedOf(env.Parts("from"))
	arms, first, err := p.arms(env, instances)
	if err != nil {
		return r, err
	}
	var curves, ends dataset.Rows
	var headline []string
	last, trials, fewest := map[string]float64{}, map[string]int{}, len(instances)
	for _, a := range arms {
		control, err := p.control(arms, a, cmp.Or(p.Against, first))
		if err != nil {
			return r, err
		}
		r.Against = control.member
		for epoch := range a.epochs() {
			s := a.at(epoch)
			curves.Add("arm", a.name, "epoch", epoch, "mean", stat.Mean(s, nil), "min", slices.Min(s), "max", slices.Max(s))
		}
		s := a.at(a.epochs() - 1)
		gain, margin := math.NaN(), math.NaN()
		own, others := a.against(control)
		if a.name != control.name && len(own) > 0 {
			gain, margin = paired.Difference(own, others)
		}
		if len(own) < max(len(s), len(control.trials)) {
			env.Warnf("the arms %q and %q have %s in common, and their difference rests on no others", a.name, control.name, words.Counted(len(own), "trial"))
		}
		if a.identical() {
			env.Warnf("the trials of the arm %q have the very same scores; if they are copies, its spread and interval are too narrow, so seed the script from KNOXFLOW_SEED", a.name)
		}
		maps.Copy(trials, a.rows)
		fewest = min(fewest, len(s))
		last[a.name] = stat.Mean(s, nil)
		ends.Add("arm", a.name, "trials", len(s), "mean", last[a.name], "sd", stat.StdDev(s, nil), "min", slices.Min(s), "max", slices.Max(s),
			"difference", gain, "low", gain-margin, "high", gain+margin)
		headline = append(headline, strings.TrimSpace(fmt.Sprintf("%s %.3f", a.name, last[a.name])))
	}
	r.Trials = len(trials)
	if fewest < r.Trials {
		r.FewestTrials = &fewest
	}
	r.SingleScore = !slices.ContainsFunc(arms, func(a arm) bool { return !a.single })
	r.Last = last
	if len(p.Within) > 0 {
		headline = []string{fmt.Sprintf("%s, compared within each %s", words.Counted(len(arms), "arm"), strings.Join(p.Within, " and "))}
	}
	env.Headlinef("%s%s", strings.Join(headline, ", "), missingNote(r.Failed))
	return r, errors.Join(env.WriteTable("curves", curves.Table()), env.WriteTable("arms", ends.Table()))
}

func describeLearningCurves(d stage.Done[learningCurvesParams, learningCurvesResult]) report.Description {
	label, trials := d.Params.Label, words.Counted(d.Result.Trials, "trial")
	if d.Result.FewestTrials != nil {
		trials = fmt.Sprintf("%d to %s", *d.Result.FewestTrials, trials)
	}
	finding := report.Finding{Question: "Which arm learns best?", Lead: fmt.Sprintf("%s at the last epoch, as the mean of %s: %s.", label, trials, d.Headline)}
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(d.Result.Last)), func(arm string) bool { return arm == d.Result.Against })
	if len(others) > 0 {
		finding.Detail = fmt.Sprintf("The table compares “%s” with “%s”, trial by trial. A difference whose interval, from low to high, includes 0 may be chance.",
			strings.Join(others, "”, “"), d.Result.Against)
	}
	if len(d.Params.Within) > 0 {
		finding.Detail = fmt.Sprintf("The table compares each arm with its own “%s”, trial by trial. A difference whose interval, from low to high, includes 0 may be chance.", d.Result.Against)
	}
	if d.Result.Failed != nil {
		finding.Detail = strings.TrimSpace(describeMissing(d.Result.Failed) + " " + finding.Detail)
	}
	if d.Result.SingleScore {
		finding.Question, finding.Lead = "Which arm scores best?", fmt.Sprintf("%s, as the mean of %s: %s.", label, trials, d.Headline)
		return report.Description{Finding: finding, Tables: []report.Table{{Port: "arms"}}}
	}
	draw := func(ctx context.Context) (*figure.Figure, error) {
		table, err := d.Output("curves").Table(ctx)
		if err != nil {
			return nil, err
		}
		column := func(name string) []float64 { return dataset.Plottable(table, name) }
		epoch, mean, low, high := column("epoch"), column("mean"), column("min"), column("max")
		var arms []figure.Series
		for from, to := 0, 1; to <= len(epoch); to++ {
			if to == len(epoch) || epoch[to] == 0 {
				arms = append(arms, figure.Series{Label: table.Column(0).ValueStr(from), X: epoch[from:to], Y: mean[from:to], Low: low[from:to], High: high[from:to]})
				from = to
			}
		}
		return figure.Learning(label, arms), nil
	}
	return report.Description{Finding: finding, Tables: []report.Table{{Port: "arms"}}, Figures: []report.Drawing{{
		Name: "learning-" + d.ID, Draw: draw,
		Caption: fmt.Sprintf("%s after each epoch, from “%s”: for each arm, the mean of %s and their range.", label, d.ID, trials),
	}}}
}
