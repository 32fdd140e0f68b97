package tensor

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/figure"
	"knoxflow/internal/words"
	"knoxflow/pointproc/score"
	"knoxflow/report"
	"knoxflow/stage"
)

type scoreDone = stage.Done[scoreParams, scoreResult]

func describeScore(d scoreDone) report.Description {
	r, model := d.Result, d.Input("predictions").String()
	if len(d.Params.Path) > 0 {
		model = "“" + d.Params.Path[0].Name + "”"
	}
	subject, targets := model, d.Input("targets").String()
	if r.Against != nil {
		subject += " and the baseline " + d.Input("baseline").String()
	}
	if d.Params.Channel != nil {
		targets = fmt.Sprintf("channel %d of %s", *d.Params.Channel, targets)
	}
	method := fmt.Sprintf("We scored %s on %s (%s of %s) by the area under the ROC curve and average precision, pooled over cells and frames, "+
		"and by the hit rate and predictive accuracy index (PAI) in the top %s of each frame's cells, with ties shared equally.",
		subject, targets, words.Counted(r.Frames, "frame"), words.Counted(r.Cells, "cell"), flagText(d.Params.Flag))
	if r.AUCLow != nil {
		method += fmt.Sprintf(" Standard errors came from %s of blocks of about %s. The 95%% intervals were Wilson's for a measure and symmetric for a paired difference, "+
			"with Student's quantile for the effective number of blocks.", words.Counted(d.Params.Count, "bootstrap resample"), words.Counted(r.Block, "frame"))
	}
	finding := r.finding(model, d.Input("baseline").String(), d.Params.Flag)
	finding.Question = fmt.Sprintf("How well can %s be forecast?", targets)
	return report.Description{
		Finding: finding,
		Figures: []report.Drawing{{
			Name: "score-" + d.ID,
			Caption: fmt.Sprintf("How well %s ranked the cells of %s. In each panel higher is better, and the dashed line is chance. The dots mark the %s of cells that is flagged.",
				subject, targets, flagText(d.Params.Flag)),
			Draw: func(ctx context.Context) (*figure.Figure, error) { return drawScore(ctx, d) },
		}},
		Tables: []report.Table{{Port: "scores", Caption: fmt.Sprintf("The scores of %s, with 95%% intervals.", subject)}},
		Method: method,
	}
}

func flagText(flag float64) string { return words.Number(100*flag) + "%" }

func (r scoreResult) finding(model, baseline string, flag float64) (f report.Finding) {
	rows, caught := r.rows(), "events"
	if r.Events == int64(r.Occupied) {
		caught = "cells with events"
	}
	auc, ap, hits, pai := rows[0], rows[1], rows[2], rows[3]
	f.Detail = fmt.Sprintf("Flagging %s of each frame's cells catches %s%% of the %s %s, for a PAI of %s, where chance gives 1. Average precision is %s, where chance gives %s. ",
		flagText(flag), words.Fixed(100*hits.model.Value, 1), words.Number(float64(r.Events)), caught, withInterval(pai.model, 1, ""),
		withInterval(ap.model, ap.decimals(), ""), words.Rounded(float64(r.Occupied)/float64(r.Frames*r.Cells)))
	if r.Against == nil {
		f.Lead = fmt.Sprintf("%s has an AUC of %s, but no baseline to show whether that is good.", model, withInterval(auc.model, 3, "95% interval "))
		f.Detail += "A pooled AUC mostly measures where events usually are, so a map that never changes can score as high. Connect baseline to a forecast with model: mean. "
	} else {
		f.Lead = r.verdict(model, baseline)
		f.Detail += fmt.Sprintf("The baseline catches %s%%. The model less the baseline is %s in PAI, and %s in average precision. ",
			words.Fixed(100*hits.baseline, 1), withInterval(pai.difference, pai.decimals(), ""), withInterval(ap.difference, ap.decimals(), ""))
	}
	if r.AUCLow != nil {
		f.Detail += fmt.Sprintf("The intervals rest on %s of about %s, and leave out the chance in training. ", words.Counted(r.Blocks, "block"), words.Counted(r.Block, "frame"))
		if r.Effective < 10 {
			f.Detail += fmt.Sprintf("They are widened, since those are worth only %s equally busy blocks, which is too few to check that runs of good or bad frames are shorter than a block; if not, they are too narrow. ", words.Fixed(r.Effective, 1))
		}
	}
	for _, doubt := range r.doubts() {
		f.Detail += strings.ToUpper(doubt[:1]) + doubt[1:] + ". "
	}
	f.Detail = strings.TrimSpace(f.Detail)
	return f
}

// verdict gives the difference in AUC, and then what follows from it.
func (r scoreResult) verdict(model, baseline string) string {
	rows := r.rows()
	auc, d := rows[0], rows[0].decimals()
	text := fmt.Sprintf("%s has an AUC of %s against %s for the baseline %s, a difference of %s", model, words.Fixed(auc.model.Value, d),
		words.Fixed(auc.baseline, d), baseline, withInterval(auc.difference, d, "95% interval "))
	if r.Against.Verdict == nil {
		return text + "; there are too few blocks of time to say which is better."
	}
	text += []string{": the baseline beats it", ": neither is clearly better", ": it beats the baseline"}[auc.difference.Sign()+1]
	var others []string
	for i, name := range []string{"average precision", "hit rate"} {
		if sign := rows[i+1].difference.Sign(); sign != 0 && sign != auc.difference.Sign() {
			others = append(others, "its "+name+" is "+[]string{"lower", "", "higher"}[sign+1])
		}
	}
	if others != nil {
		text += " by AUC, but " + words.List(others)
	}
	if r.Dependent {
		text += ", though the interval is probably too narrow"
	}
	return text + "."
}

// doubts are both warnings and part of the finding.
func (r scoreResult) doubts() (all []string) {
	if r.AUCLow == nil {
		all = append(all, fmt.Sprintf("there are no intervals, which need %d blocks of time with events, and these %s give %d; score a longer period, or lower block if frames are nearly independent",
			score.MinBlocks, words.Counted(r.Frames, "frame"), r.Blocks))
	}
	if r.Dependent {
		all = append(all, fmt.Sprintf("neighbouring blocks of %s score alike, as with a trend or a season, so the intervals are probably too narrow; raise block", words.Counted(r.Block, "frame")))
	}
	if r.Outside > 0 {
		all = append(all, fmt.Sprintf("the mask leaves out %s with events, of %s over all frames", words.Counted(r.Outside, "cell"), words.Number(float64(r.Outside+r.Occupied))))
	}
	return all
}

// decimals returns enough for two digits of the measure, and to tell each end of the difference from 0.
func (row scoreRow) decimals() int {
	d := 3
	if row.name == "pai" {
		d = 1
	}
	for _, v := range []float64{row.model.Value / 10, row.difference.Low, row.difference.High} {
		if size := math.Abs(v); size > 1e-12 {
			d = max(d, min(8, int(math.Ceil(-math.Log10(size)))))
		}
	}
	return d
}

func withInterval(e score.Estimate, decimals int, label string) string {
	if math.IsNaN(e.Low) {
		return words.Fixed(e.Value, decimals)
	}
	return fmt.Sprintf("%s (%s%s to %s)", words.Fixed(e.Value, decimals), label, words.Fixed(e.Low, decimals), words.Fixed(e.High, decimals))
}

func drawScore(ctx context.Context, d scoreDone) (*figure.Figure, error) {
	table, err := d.Output("curves").Table(ctx)
	if err != nil {
		return nil, err
	}
	points, err := d.Output("curves").Columns(ctx, "x", "y")
	if err != nil {
		return nil, err
	}
	var curves [3][]figure.Series
	for i, x := range points[0] {
		forecast, curve := slices.Index(scoredNames, table.Column(0).ValueStr(i)), slices.Index(curveNames, table.Column(1).ValueStr(i))
		if forecast == len(curves[curve]) {
			curves[curve] = append(curves[curve], figure.Series{Label: []string{"Model", "Baseline"}[forecast]})
		}
		s := &curves[curve][forecast]
		s.X, s.Y = append(s.X, x), append(s.Y, points[1][i])
	}
	r := d.Result
	return figure.Scores(curves[0], curves[1], curves[2], float64(r.Occupied)/float64(r.Frames*r.Cells), d.Params.Flag), nil
}
