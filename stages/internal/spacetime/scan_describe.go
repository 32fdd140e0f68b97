package spacetime

import (
	"fmt"
	"strings"

	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

const citeKulldorff = "Kulldorff, M., Heffernan, R., Hartman, J., Assunção, R. and Mostashari, F. (2005). A space-time permutation scan statistic for disease outbreak detection. PLoS Medicine 2(3), e59."

type scanDone = stage.Done[scanParams, scanResult]

func describeScan(d scanDone) report.Description {
	null := wordScanNull(d)
	description := report.Description{
		Finding: scanFinding(d, null),
		Method:  scanMethod(d, null),
		Notes:   []string{shared.MonteCarlo},
		Cites:   append([]string{citeKulldorff}, null.cites...),
	}
	if d.Result.Strongest != nil {
		description.Figures = []report.Drawing{scanMap(d), scanTimelines(d)}
		description.Tables = []report.Table{{Port: "clusters", Caption: "The clusters, from the strongest"}}
	}
	if d.Result.Replay != nil {
		description.Figures = append(description.Figures, scanReplayDrawing(d))
	}
	return description
}

func scanFinding(d scanDone, null scanNullWords) report.Finding {
	p, r, events := d.Params, d.Result, d.Input("events")
	f, ongoing := report.Finding{Question: fmt.Sprintf("Where and when do the events of %s cluster?", events)}, ""
	if p.Mode == prospective {
		f.Question, ongoing = fmt.Sprintf("Is a cluster of %s under way?", events), " that is under way as of "+moment(r.Last)
	}
	var detail []string
	say := func(format string, args ...any) { detail = append(detail, fmt.Sprintf(format, args...)) }
	if c := r.Strongest; c == nil {
		f.Lead = fmt.Sprintf("There is no cluster in %s%s.", events, ongoing)
		say("The reason is that %s.", r.Reason)
	} else {
		switch {
		case r.Signals > 0:
			f.Lead = fmt.Sprintf("There is evidence of %s in %s%s.", words.Counted(r.Signals, "cluster"), events, strings.Replace(ongoing, " that is", ",", 1))
		case 1/float64(1+r.Count) > p.Level:
			f.Lead = fmt.Sprintf("There are too few replicates to tell whether %s has a cluster%s.", events, ongoing)
		default:
			f.Lead = fmt.Sprintf("There is no clear evidence of a cluster in %s%s.", events, ongoing)
		}
		say("The strongest has %s where %s were expected, %s, %s (p = %s, by %s; a signal is p ≤ %s).",
			words.Counted(c.Observed, "event"), brief(c.Expected), c.where(r.Unit), between(c.Start, c.End), brief(r.P), null.replicates, brief(p.Level))
		if r.Recurrence != nil {
			often := "about"
			if r.P <= 1/float64(1+r.Count) { // no replicate reached it
				often = "at most about"
			}
			say("Chance would give one as strong %s once in %s.", often, r.lasting(*r.Recurrence))
		}
	}
	if replay := r.Replay; replay != nil {
		scans := fmt.Sprintf("Of %s replayed from %s on,", words.Counted(replay.Days, "scan"), moment(replay.FirstDay))
		if replay.FirstSignal == nil {
			say("%s none would have signalled.", scans)
		} else {
			say("%s %s would have signalled, against %s or fewer on average by chance. They show %s, and the first signal was that of %s.",
				scans, whole(replay.SignalDays), brief(p.Level*float64(replay.Days)), words.Counted(replay.Tracks, "cluster"), moment(replay.FirstSignal))
		}
	}
	if r.Signals > 0 || r.Replay != nil && r.Replay.SignalDays > 0 {
		say("%s", null.caveat)
	}
	if r.Incomplete {
		say("The end of the period has far fewer events than usual, so this may change when late reports arrive.")
	}
	f.Detail = strings.Join(detail, " ")
	return f
}

func (c *scanStrongest) where(unit string) string {
	centre := fmt.Sprintf("x = %.8g, y = %.8g", c.X, c.Y)
	if c.Centre != "" {
		centre = "place " + c.Centre
	}
	if c.Radius == 0 {
		return "at " + centre
	}
	return "within " + words.Quantity(c.Radius, unit) + " of " + centre
}

// lasting words a recurrence interval.
func (r scanResult) lasting(v float64) string {
	if r.Calendar {
		return words.Quantity(v, "days")
	}
	return words.Quantity(v, "units of time")
}

func scanMethod(d scanDone, null scanNullWords) string {
	p, r, events := d.Params, d.Result, d.Input("events")
	method := fmt.Sprintf("We applied the %s space-time permutation scan statistic (Kulldorff et al., 2005) to %s, %s. "+
		"Circles of up to %s about %s held at most half of the events, and windows lasted up to %s in steps of %s%s. A cluster needed %s.",
		p.Mode, events, between(r.First, r.Last), shared.Spaced(p.MaxRadius), words.Counted(r.Centres, "centre"),
		shared.Spaced(p.MaxDuration), shared.Spaced(p.step(r.Calendar)), shared.OnAxes(events), words.Counted(p.MinCases, "event"))
	if p.Timezone != "" {
		method += " Days were those of " + p.Timezone + "."
	}
	if len(p.Strata) > 0 {
		method += " The analysis was stratified by " + words.List(p.Strata) + "."
	}
	method += " " + null.method + " Secondary clusters shared no place with a stronger one"
	if p.Mode != prospective {
		method += ", unless a gap separated their windows"
	}
	method += ". Unlike SaTScan, we took places at equal distances, or two spellings of one address, into a circle together, and measured distances on the globe along great circles, not as chords of a sphere of 6,367 km."
	if r.Replay != nil {
		method += fmt.Sprintf(" We repeated the scan as of each step from %s, on the events up to then, and linked the clusters of successive steps that shared events.", moment(r.Replay.FirstDay))
	}
	return method
}
