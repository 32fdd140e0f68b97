package eventfile

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/internal/eventfile/timeparse"
)

// chooseTime selects the columns of the events' time: those that t names, or else
// those that their values and names show to hold it.
func (s *selection) chooseTime(ctx context.Context, at part) (*timeColumns, error) {
	names := s.options.T
	if len(names) > 1 {
		return newTimeColumns(s, "t", names)
	}
	columns := s.sampleTimes(ctx, at)
	choices, spare := timeChoices(columns)
	var doubt string
	if len(names) == 0 {
		choice, rivals, err := bestTime(choices, columns)
		if err != nil {
			return nil, err
		}
		names, doubt = choice.names(), choice.doubt(rivals)
	}
	t, err := newTimeColumns(s, "t", names)
	if err != nil {
		return nil, err
	}
	t.choiceDoubts = slices.DeleteFunc([]string{doubt, clockAdvice(t.names, choices, spare)}, func(text string) bool { return text == "" })
	return t, nil
}

// findTime finds the time columns by their names alone.
func findTime(header []string) ([]string, error) {
	columns := unseenColumns(header)
	choices, _ := timeChoices(columns)
	choice, _, err := bestTime(choices, columns)
	if err != nil {
		return nil, err
	}
	return choice.names(), nil
}

// rank is that of the date's name, lowered where the values or the form give less
// reason to believe it.
func (c *timeChoice) rank() timeRank {
	date := c.date[0]
	switch {
	case len(date.cells) > 0 && len(date.values) == 0 && (len(date.cells) < sampleRows || date.rank > rankOwn):
		return rankNone
	case date.rank == rankReported, date.rank < rankUnknown && (c.split() || date.shape == timeparse.Months):
		return rankUnknown // parts and months may be derived from any other time
	}
	return date.rank
}

func (c *timeChoice) named() bool { return c.date[0].role != roleNone && !c.date[0].guessed }

// bestTime returns the choice with the surest name, and the others. Of several
// that are as sure, it takes the finest if all tell the same time, and otherwise asks.
func bestTime(choices []*timeChoice, columns []*timeSample) (best *timeChoice, rivals []*timeChoice, err error) {
	choices = slices.Concat(choices, plainTimes(choices, columns))
	if len(choices) == 0 {
		return nil, nil, optionErrorf("t", "no time column was found; name it with t (the columns are %s)", list(namesOf(columns)))
	}
	slices.SortStableFunc(choices, func(a, b *timeChoice) int {
		return cmp.Or(cmp.Compare(a.rank(), b.rank()), cmp.Compare(a.coarseness(), b.coarseness()), cmp.Compare(a.date[0].tag, b.date[0].tag))
	})
	tied := slices.DeleteFunc(slices.Clone(choices), func(c *timeChoice) bool { return c.rank() != choices[0].rank() })
	fullest := 0
	for _, c := range tied {
		fullest = max(fullest, len(c.date[0].values))
	}
	// Each step sets aside some of the tied choices, unless that would leave none.
	for _, weak := range []func(*timeChoice) bool{
		func(c *timeChoice) bool { return 4*len(c.date[0].values) < fullest },
		func(c *timeChoice) bool {
			shape := c.date[0].shape
			return !c.split() && (shape == timeparse.Numbers || shape == timeparse.Months)
		},
		func(c *timeChoice) bool { return c != tied[0] && tied[0].repeats(c) },
		func(c *timeChoice) bool { return !c.named() },
	} {
		if rest := slices.DeleteFunc(slices.Clone(tied), weak); len(rest) > 0 {
			tied = rest
		}
	}
	if len(tied) > 1 {
		// The example is likely to be copied, and event_date is a better one than timestamp.
		example := max(0, slices.IndexFunc(tied, func(c *timeChoice) bool { return c.rank() == rankPlain && c.date[0].stem != "" }))
		return nil, nil, optionErrorf("t", "the time could be in %s; choose with t, such as t: [%s]", listChoices(tied), list(tied[example].names()))
	}
	best = tied[0]
	// A date may stand beside the same date with its time of day, under a less sure name.
	for _, c := range choices {
		if !best.timed() && c.timed() && c.date[0].stem == best.date[0].stem && c.repeats(best) {
			best = c
		}
	}
	return best, slices.DeleteFunc(choices, func(c *timeChoice) bool { return c == best || best.repeats(c) }), nil
}

// plainTimes returns the columns named as a time that hold no date and are no
// date's clock. They count only where there is no date that could be the event's,
// or where nothing is known of them but a plain name.
func plainTimes(choices []*timeChoice, columns []*timeSample) (more []*timeChoice) {
	dated := slices.ContainsFunc(choices, func(c *timeChoice) bool { return c.rank() < rankEnd && (c.named() || c.date[0].rank <= rankOwn) })
	for _, k := range columns {
		if dated && (k.rank > rankPlain || k.role != roleClock || len(k.cells) > 0) {
			continue
		}
		used := slices.ContainsFunc(choices, func(c *timeChoice) bool { return slices.Contains(c.columns(), k) })
		lone := k.role == roleMonth && k.shape == timeparse.Blank && len(choices) == 0 && !slices.ContainsFunc(columns, func(c *timeSample) bool { return c.role == roleYear })
		if !used && k.rank != rankNone && (max(k.role, k.wide) >= roleDate && (k.shape != timeparse.Clocks || len(choices) == 0) && (k.shape != timeparse.Words || len(choices) == 0) || lone) {
			more = append(more, &timeChoice{date: []*timeSample{k}})
		}
	}
	return more
}

// coarseness orders the ways to tell one time, the finest and simplest first.
func (c *timeChoice) coarseness() int {
	switch date := c.date[0]; {
	case date.shape == timeparse.Stamps, c.timed() && c.clock == nil:
		return 0
	case c.timed() && date.shape != timeparse.Midnights && !c.split():
		return 1
	case c.timed() && date.shape != timeparse.Midnights:
		return 2
	case date.shape == timeparse.Months:
		return 5
	case c.split():
		return 4
	}
	return 3
}

// repeats reports whether other tells the same time as c in nine of ten sampled
// rows. Under one stem they may be on different clocks, and without values to
// compare the stem decides.
func (c *timeChoice) repeats(other *timeChoice) bool {
	kin := c.date[0].stem == other.date[0].stem
	if len(c.date[0].cells) == 0 {
		return kin && (c.coarseness() != other.coarseness() || c.date[0].tag != other.date[0].tag)
	}
	same := func(a, b float64) bool { return math.Abs(a-b) < 60e6 }
	own, others := c.columns(), other.columns()
	switch {
	case other.date[0].shape == timeparse.Months:
		same = func(a, b float64) bool { return math.Abs(a-b) < 32*dayMicros }
	case kin:
		same = func(a, b float64) bool { return math.Abs(a-b) < 1.6*dayMicros }
		own, others = c.date, other.date // so a clock that cannot be read does no harm
	case c.split() || other.split():
		same = func(a, b float64) bool { return math.Floor(a/dayMicros) == math.Floor(b/dayMicros) }
	}
	for _, order := range []string{"", "mdy", "dmy"} {
		a, b := sampleTimesOf(own, order), sampleTimesOf(others, order)
		both, agree := 0, 0
		for i := range min(len(a), len(b)) {
			if !math.IsNaN(a[i] + b[i]) {
				both++
			}
			if same(a[i], b[i]) {
				agree++
			}
		}
		if both > 0 && 10*agree >= 9*both {
			return true
		}
	}
	return false
}

func listChoices(choices []*timeChoice) string {
	var texts []string
	for _, c := range choices[:min(len(choices), 10)] {
		texts = append(texts, "["+list(c.names())+"]")
	}
	return strings.Join(texts, " or ")
}

// doubt returns the warning for a choice that the names do not make certain, or "".
func (c *timeChoice) doubt(rivals []*timeChoice) string {
	date := c.date[0]
	confirm := fmt.Sprintf("set t: [%s] to confirm it, or name other columns", list(c.names()))
	sure := date.rank <= rankPlain && (date.shape >= timeparse.Months || c.split())
	understood := !slices.ContainsFunc(strings.Fields(date.stem), func(word string) bool { return timeRanks[word] == 0 })
	rivals = slices.DeleteFunc(rivals, func(r *timeChoice) bool {
		return r.rank() > max(rankUnknown, c.rank()) || date.rank == rankT && r.rank() > rankOwn ||
			understood && date.rank <= rankOwn && r.date[0].rank == rankReported
	})
	switch {
	case len(rivals) > 0 && (!sure || rivals[0].rank() == c.rank()):
		return fmt.Sprintf("was taken as the time of the events, but it could also be in %s; %s", listChoices(rivals), confirm)
	case date.rank >= rankEnd:
		return "was taken as the time of the events, but is named as a later one; " + confirm
	case c.guessed, date.guessed, !c.named() && date.rank > rankOwn:
		return "was taken as the time of the events by its values alone; " + confirm
	}
	return ""
}

// clockAdvice returns the warning for dates that are read without a time of day
// that the file may hold, or "". It offers no clock of another date.
func clockAdvice(names []string, choices []*timeChoice, spare [][]*timeSample) string {
	i := slices.IndexFunc(choices, func(c *timeChoice) bool { return slices.Equal(namesOf(c.date), names) })
	if i < 0 || choices[i].date[0].shape == timeparse.Stamps || choices[i].date[0].shape == timeparse.Months {
		return ""
	}
	own := choices[i]
	offers := slices.DeleteFunc(slices.Clone(choices), func(c *timeChoice) bool {
		return !c.timed() || c != own && (c.date[0].stem != own.date[0].stem || !c.repeats(own))
	})
	if len(offers) == 0 {
		for _, clock := range spare {
			if len(clock[0].values) > 0 {
				offers = append(offers, &timeChoice{date: own.date, clock: clock})
			}
		}
	}
	if len(offers) == 0 || len(own.date[0].values) == 0 || !own.split() && own.date[0].shape < timeparse.Months {
		return ""
	}
	return "holds dates alone, but the file may have their time of day; to use it, set t: " + listChoices(offers)
}

// checkSameTime refuses a later file whose time takes a column that the first
// file lacks, since it would go unread.
func checkSameTime(header, first, found []string) error {
	own, _ := findTime(header) // with no clear choice, there is nothing to compare
	added := slices.ContainsFunc(own, func(name string) bool { return !hasColumn(first, name) })
	if added && len(own) > len(found) && strings.EqualFold(own[0], found[0]) {
		return optionErrorf("t", "the time is in %s here, but in %s in the first file; give the files the same columns, or set t to those that all have", list(own), list(found))
	}
	return nil
}
