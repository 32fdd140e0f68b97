package report

import (
	"fmt"

	"knoxflow/internal/words"
)

func wordInterval(inst *instance) (lead, detail string) {
	subject := "The simulated values"
	switch inst.param("statistic") {
	case "time":
		subject = "The time of the first event"
		if k := inst.param("k"); k != "" && k != "1" {
			subject = "The time of event number " + k
		}
		if process := inst.param("process"); process != "" {
			subject += " of process " + process
		}
	case "count":
		subject = "The numbers of events"
		if between := inst.With["between"]; between != nil {
			subject += " in " + flow(between)
		}
	}
	return fmt.Sprintf("%s: %s.", subject, inst.Headline),
		fmt.Sprintf("Each is the mean of %s, with the range of the central %s.", words.Counted(int(inst.number("count")), "simulation"), words.Percent(inst.number("level")))
}

func wordTransitions(inst *instance) (lead, detail string) {
	if inst.value("spectral_gap") == nil {
		return "There are too few events to estimate every transition.", ""
	}
	return fmt.Sprintf("The order of the events has a spectral gap of %s.", inst.rounded("spectral_gap")),
		"The gap is near 1 if an event's process says nothing about the next one's, and falls as it says more. It is a measure, not a test."
}
