package eventfile

import (
	"slices"
	"strings"

	"knoxflow/internal/eventfile/timeparse"
)

// A timeChoice is one way to read a time: a date, in one column or as year, month
// and day, and then any clock, in one column or as hour, minute and second.
type timeChoice struct {
	date, clock []*timeSample
	guessed     bool // nothing in the names ties the clock to the date
}

func (c *timeChoice) columns() []*timeSample { return slices.Concat(c.date, c.clock) }

func (c *timeChoice) names() []string { return namesOf(c.columns()) }

func (c *timeChoice) split() bool { return len(c.date) > 1 }

// timed reports whether the choice gives a time of day.
func (c *timeChoice) timed() bool {
	if date := c.date[0]; date.shape == timeparse.Stamps || date.shape == timeparse.Blank && date.role == roleWhole {
		return true
	}
	return len(c.clock) > 0 && (len(c.clock[0].values) > 0 || len(c.clock[0].cells) == 0)
}

func namesOf(columns []*timeSample) (names []string) {
	for _, c := range columns {
		names = append(names, c.name)
	}
	return names
}

// isClock reports whether a column may hold a time of day, or its hour. The
// values decide, unless they are numbers, absent or in an unknown layout.
func (c *timeSample) isClock() bool {
	if c.shape == timeparse.Clocks {
		return true
	}
	return c.shape < timeparse.Clocks && c.shape != timeparse.Words && (c.role == roleClock || c.role == roleHour)
}

// isDate is isClock for a date, with or without a time of day.
func (c *timeSample) isDate() bool {
	if c.shape >= timeparse.Months {
		return true
	}
	return c.shape < timeparse.Clocks && c.shape != timeparse.Words && (c.role == roleDate || c.role == roleWhole)
}

// partsFrom returns a column and those with its stem that hold the following
// parts of a time, as far as each has just one.
func partsFrom(first *timeSample, from, to timeRole, columns []*timeSample) []*timeSample {
	run := []*timeSample{first}
	for role := from; role <= to; role++ {
		var found []*timeSample
		for _, c := range columns {
			if strings.EqualFold(c.name, "min") && hasColumn(namesOf(columns), "max") {
				continue
			}
			numeric := c.shape == timeparse.Numbers || c.shape == timeparse.Blank
			if c.role == role && c.stem == first.stem && (c.tag == first.tag || c.tag == 0) && (numeric || role == roleMonth && c.shape == timeparse.Words) {
				found = append(found, c)
			}
		}
		if len(found) != 1 {
			break
		}
		run = append(run, found[0])
	}
	return run
}

// timeChoices returns every date in the columns, each with its clock, and the
// clocks that belong to none.
func timeChoices(columns []*timeSample) (choices []*timeChoice, spare [][]*timeSample) {
	var clocks [][]*timeSample
	for _, c := range columns {
		switch {
		case c.rank == rankNone:
		case c.isDate():
			choices = append(choices, &timeChoice{date: []*timeSample{c}})
		case c.role == roleYear:
			if date := partsFrom(c, roleMonth, roleDay, columns); len(date) == 3 {
				choices = append(choices, &timeChoice{date: date})
			}
		case c.isClock():
			clock := []*timeSample{c}
			if isHour, _ := c.fits(roleHour); isHour || c.role == roleHour && c.shape != timeparse.Clocks {
				clock = partsFrom(c, roleMinute, roleSecond, columns)
			}
			clocks = append(clocks, clock)
		}
	}
	owned := map[*timeSample]bool{}
	for _, match := range []func(*timeChoice, []*timeSample) bool{sameClockName, sameClockStem} {
		for _, c := range choices {
			for _, clock := range c.takeClock(clocks, match) {
				owned[clock[0]] = true
			}
		}
	}
	spare = slices.DeleteFunc(clocks, func(clock []*timeSample) bool { return owned[clock[0]] || clock[0].rank >= rankEnd })
	adoptClocks(choices, spare)
	return choices, spare
}

// adoptClocks gives a date a clock with another stem: one that is named for the
// event as the date is, or the file's only clock to its only date.
func adoptClocks(choices []*timeChoice, spare [][]*timeSample) {
	dates := 0 // leaving aside parts, which mostly repeat a date
	for _, c := range choices {
		if !c.split() && c.date[0].rank < rankClerical {
			dates++
		}
	}
	for _, c := range choices {
		date := c.date[len(c.date)-1]
		if c.timed() || date.shape == timeparse.Midnights || date.rank >= rankEnd {
			continue
		}
		sole := len(spare) == 1 && (dates == 0 || dates == 1 && !c.split())
		named := func(k *timeSample) bool {
			if k.stem == "" {
				return sole || k.index == date.index+1
			}
			return date.rank <= rankOwn && (k.rank == rankPlain || k.rank == rankOwn && k.shape == timeparse.Clocks)
		}
		c.takeClock(spare, func(_ *timeChoice, clock []*timeSample) bool {
			k := clock[0]
			if k.shape != timeparse.Clocks && k.shape != timeparse.Numbers || k.tag*date.tag != 0 && k.tag != date.tag {
				return false
			}
			return named(k) || sole && k.shape == timeparse.Clocks && k.rank == rankUnknown && (k.index == date.index+1 || date.role == roleNone)
		})
		c.guessed = len(c.clock) > 0 && c.clock[0].stem != date.stem && (!named(c.clock[0]) || c.clock[0].shape == timeparse.Numbers)
	}
}

func sameClockName(c *timeChoice, clock []*timeSample) bool {
	return c.date[0].stem == clock[0].stem && c.date[0].tag == clock[0].tag
}

// sameClockStem matches Date with Time UTC, but not Date local with it.
func sameClockStem(c *timeChoice, clock []*timeSample) bool {
	return c.date[0].stem == clock[0].stem && c.date[0].tag*clock[0].tag == 0
}

// takeClock gives a date without a clock the finest of those that match, if no
// other is as fine, and returns all that match.
func (c *timeChoice) takeClock(clocks [][]*timeSample, match func(*timeChoice, []*timeSample) bool) (matched [][]*timeSample) {
	date := c.date[0]
	hasOwn := date.shape == timeparse.Stamps || date.shape == timeparse.Midnights
	var byFineness [4][][]*timeSample
	for _, clock := range clocks {
		if !match(c, clock) {
			continue
		}
		matched = append(matched, clock)
		fineness := 0
		switch k := clock[0]; {
		case date.shape == timeparse.Months, date.role == roleWhole && date.shape != timeparse.Dates, date.rank == rankT:
			continue
		case hasOwn && (date.role != roleDate || k.role != roleClock): // otherwise the reading checks that the two agree
			continue
		case len(k.cells) > 0 && len(k.values) == 0:
			fineness = 3
		case len(clock) == 1 && k.role == roleHour && k.shape != timeparse.Clocks:
			fineness = 2
		case k.shape != timeparse.Clocks && len(clock) < 3:
			fineness = 1
		}
		byFineness[fineness] = append(byFineness[fineness], clock)
	}
	i := slices.IndexFunc(byFineness[:], func(found [][]*timeSample) bool { return len(found) > 0 })
	if c.clock != nil || i < 0 {
		return matched
	}
	if len(byFineness[i]) > 1 {
		return nil // they stay spare, and so are offered
	}
	c.clock = byFineness[i][0]
	return matched
}
