package timeonly

import (
	"context"
	"math"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/temporal"
	"knoxflow/stages/internal/shared"
)

// coefficientCount includes the intercept.
func (p *intensityParams) coefficientCount() int {
	n := 1
	for _, term := range p.Terms {
		n += len(term.coefficients())
	}
	return n
}

func (p *intensityParams) checkTerms(setup *pipeline.Setup) error {
	if n := p.coefficientCount(); n > mostCoefficients {
		return pipeline.KeyErrorf("terms", "the terms have %d coefficients, above the limit of %d; use fewer", n, mostCoefficients)
	}
	var columns []string
	for i, term := range p.Terms {
		if slices.ContainsFunc(p.Terms[:i], func(earlier intensityTerm) bool { return slices.Equal(earlier, term) }) {
			return pipeline.KeyErrorf("terms", "terms has %s twice; remove one", term)
		}
		for _, f := range term {
			if f.column != "t" && !slices.Contains(columns, f.column) {
				columns = append(columns, f.column)
			}
		}
	}
	if columns != nil && !setup.Connected("series") {
		return pipeline.KeyErrorf("terms", "terms has the covariate %q, but the input series is not connected; connect the series that holds it", columns[0])
	}
	return shared.CheckPromisedColumns(setup, "series", "terms", columns...)
}

func (p *intensityParams) checkPeriods(s shared.Sample) error {
	for _, term := range p.Terms {
		if err := term.checkTimes(s); err != nil {
			return err
		}
	}
	return nil
}

// covariates works out the terms and, if that is allowed, takes the rows that lack
// one out of the tally.
func (p *intensityParams) covariates(env *pipeline.Env, in *shared.Processes, tally temporal.Tally) (terms []temporal.Term, err error) {
	if err := p.checkPeriods(in.Sample); err != nil {
		return nil, err
	}
	if n := p.coefficientCount(); float64(n)*in.Cells > mostDesignValues {
		return nil, pipeline.KeyErrorf("terms", "%d coefficients on %.0f rows are above the limit of %d values; use fewer terms or longer rows", n, in.Cells, mostDesignValues)
	}
	rows, events := 0, 0
	for _, written := range p.Terms {
		term, err := written.evaluate(in.Timeline, in.Series["series"])
		if err != nil {
			return nil, pipeline.KeyErrorf("terms", "in %q, %w", env.Upstream("series"), err)
		}
		for k, v := range term.Columns[0] {
			if !math.IsNaN(v) || tally.Exposure[k] == 0 {
				continue
			}
			if p.OnMissing == "fail" {
				return nil, pipeline.KeyErrorf("terms", "%s has no value at %s, on row %d of %q; fill the gaps, or set on_missing: exclude to leave such rows out",
					term.Name, in.Units().FormatTime(in.Name(k+1)), k+1, env.Upstream("series"))
			}
			rows, events = rows+1, events+int(tally.Counts[k])
			tally.Counts[k], tally.Exposure[k] = 0, 0
		}
		terms = append(terms, term)
	}
	if rows > 0 {
		env.Warnf("left out %s with %s for lack of a covariate; such rows have no lambda", words.Counted(rows, "row"), words.Counted(events, "event"))
	}
	return terms, nil
}

// fit writes the coefficients, and returns the intensity.
func (p *intensityParams) fit(ctx context.Context, env *pipeline.Env, tally temporal.Tally, terms []temporal.Term) ([]float64, *intensityFit, error) {
	fit, err := tally.FitLogLinear(ctx, terms)
	if err != nil {
		return nil, nil, pipeline.KeyErrorf("terms", "%w", err)
	}
	r, tests := &intensityFit{LogLikelihood: fit.LogLikelihood, AIC: fit.AIC()}, []temporal.RatioTest(nil)
	if len(terms) == 0 {
		env.Headlinef("%.3g events a row", fit.Lambda[0])
	} else {
		var all temporal.RatioTest
		tests, all, err = tally.LikelihoodRatioTests(ctx, fit, terms, func(done int) { env.Progress("terms tested", int64(done), int64(len(terms))) })
		if err != nil {
			return nil, nil, pipeline.KeyErrorf("terms", "with some terms left out, to test them: %w", err)
		}
		r.Test = &ratioTest{all.Statistic, all.DF, all.P}
		env.Headlinef("%s, AIC %.1f", words.Counted(len(fit.Coefficients), "coefficient"), r.AIC)
	}
	se := fit.SE
	if p.StandardErrors == "all_days" {
		se = fit.SEAllCells
	}
	var table dataset.Rows
	j := 0
	add := func(term, name string, lr, df, pValue float64) {
		table.Add("term", term, "coefficient", name, "estimate", fit.Coefficients[j], "se", se[j], "lr", lr, "df", df, "p", pValue)
		j++
	}
	add("intercept", "intercept", math.NaN(), math.NaN(), math.NaN())
	for i, test := range tests {
		for _, name := range p.Terms[i].coefficients() {
			add(terms[i].Name, name, test.Statistic, float64(test.DF), test.P)
		}
	}
	return fit.Lambda, r, env.WriteTable("coefficients", table.Table())
}
