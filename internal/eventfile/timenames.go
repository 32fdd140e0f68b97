package eventfile

import (
	"slices"
	"strings"

	"knoxflow/internal/eventfile/timeparse"
)

// A timeRole is what a column's name says that it holds.
type timeRole uint8

const (
	roleNone timeRole = iota
	roleYear
	roleMonth
	roleDay
	roleHour
	roleMinute
	roleSecond
	roleDate  // with or without a clock
	roleClock // or a whole time: "time" is both
	roleWhole
)

var timeRoles = func() map[string]timeRole {
	roles := map[string]timeRole{}
	for role, names := range map[timeRole]string{
		roleYear:   "year yr yyyy iyear año anio ano jahr année annee anno jaar",
		roleMonth:  "month mo mon imonth mes mês monat mois mese maand",
		roleDay:    "day dy dd iday día dia tag jour giorno dag",
		roleHour:   "hour hr hh stunde uur",
		roleMinute: "minute min mi mn minuto minuut",
		roleSecond: "second sec ss segundo sekunde seconde",
		roleDate:   "date dt fecha datum",
		roleClock:  "time tm clock hhmm hrmn hora heure ora zeit uhrzeit tijd",
		roleWhole:  "datetime timestamp dttm epoch unixtime fechahora zeitpunkt zeitstempel",
	} {
		for name := range strings.FieldsSeq(names) {
			roles[name] = role
		}
	}
	return roles
}()

var (
	// A name with one of these words says something about a time, but is not one.
	aboutTimeWords = strings.Fields("zone tz offset id type code flag error precision accuracy format week weekday " +
		"duration elapsed response travel period slot band")
	// Times at which the record was handled are used only if there is no other.
	clericalWords = strings.Fields("updated update modified edited edit loaded load refreshed extracted exported published")
	// A name with no other words than these is plainly the time of the event.
	occurrenceWords = strings.Fields("occ occur occurred occurrence event incident offense offence crime crash " +
		"accident collision origin hecho")
	// These say on which clock, or in what layout, a date or a time of day is written.
	clockWords = strings.Fields("utc gmt ut z zulu local lt hh mm ss hhmm hhmmss hrs h 24 yyyy dd")
	linkWords  = strings.Fields("of on at the and de del")
)

// A timeName is a column's name, taken apart.
type timeName struct {
	name string
	role timeRole
	stem string // its other words
}

func parseTimeName(name string) timeName {
	n, w := timeName{name: name}, nameWords(name)
	var others []string
	for _, word := range w {
		role := timeRoles[word]
		if role == roleNone && len(word) > 6 && !strings.HasSuffix(word, "update") && word != "candidate" {
			if stem, ok := strings.CutSuffix(word, "datetime"); ok { // OCCDATE, reportdatetime
				role, others = roleWhole, append(others, stem)
			} else if stem, ok := strings.CutSuffix(word, "date"); ok {
				role, others = roleDate, append(others, stem)
			} else if stem, ok := strings.CutSuffix(word, "time"); ok && slices.Contains(occurrenceWords, stem) {
				role, others = roleClock, append(others, stem)
			}
		}
		switch {
		case role == roleNone && !slices.Contains(linkWords, word):
			others = append(others, word)
		case min(role, n.role) == roleDate && max(role, n.role) == roleClock:
			n.role = roleWhole
		case n.role == roleNone:
			n.role = role
		case role == roleNone, role == roleDay && n.role > roleDay, role == roleMonth && n.role == roleDay:
			// a link, or the end of "time of day" or "day of month"
		default: // such as "day of year", which pairs with nothing
			n.role, others = max(n.role, role), append(others, word)
		}
	}
	n.stem = strings.Join(others, " ")
	switch {
	case hasWord(n.stem, aboutTimeWords):
		n.role = roleNone
	case len(w) == 1 && (w[0] == "t" || w[0] == "ts"):
		n.role, n.stem = roleWhole, ""
	case n.role == roleNone && len(w) == 2 && w[1] == "at" && strings.HasSuffix(w[0], "ed"): // occurred_at
		n.role = roleWhole
	case len(w) == 1 && w[0] == "an": // French, but in a longer name perhaps English
		n.role, n.stem = roleYear, ""
	case n.role == roleNone && n.stem == "occurred": // Occurred On
		n.role = roleDate
	}
	return n
}

// ofOccurrence reports whether a stem is empty or names the event itself.
func ofOccurrence(stem string) bool {
	return !slices.ContainsFunc(strings.Fields(stem), func(word string) bool { return !slices.Contains(occurrenceWords, word) })
}

// findTime finds the time columns by name. Columns whose names differ only in
// their role make one choice: a whole time, else a date with its clock, else
// year, month, day and so on. It takes the only choice, leaving clerical ones
// aside, or else the only one that is plainly the time of the event.
func findTime(header []string) ([]string, error) {
	var stems []string
	groups := map[string]*[roleWhole + 1][]string{}
	for _, name := range header {
		if n := parseTimeName(name); n.role != roleNone {
			if groups[n.stem] == nil {
				stems, groups[n.stem] = append(stems, n.stem), new([roleWhole + 1][]string)
			}
			groups[n.stem][n.role] = append(groups[n.stem][n.role], name)
		}
	}
	joinClocks(stems, groups)
	var all, plain, likely [][]string
	for _, stem := range stems {
		for _, choice := range timeChoices(groups[stem]) {
			all = append(all, choice)
			if hasWord(stem, clericalWords) {
				continue
			}
			likely = append(likely, choice)
			// Year, month and day may have been derived from any other time.
			if ofOccurrence(stem) && len(choice) <= 2 {
				plain = append(plain, choice)
			}
		}
	}
	for _, choices := range [][][]string{plain, likely, all} {
		if len(choices) == 1 {
			return choices[0], nil
		}
		if len(choices) > 1 {
			return nil, optionErrorf("t", "the time could be in any of %s; choose with t, as [date, clock] if it takes two columns", list(slices.Concat(all...)))
		}
	}
	if by := groups[""]; len(groups) == 1 && by != nil && len(by[roleMonth]) == 1 && len(slices.Concat(by[:]...)) == 1 {
		return by[roleMonth], nil // with no year beside it, as 2021-03
	}
	return nil, optionErrorf("t", "no time column was found; name it with t (the columns are %s)", list(header))
}

// joinClocks gives a date the clock whose name differs only in that one of the
// two adds clockWords, as Date and Time UTC do, if there is just one such clock.
func joinClocks(stems []string, groups map[string]*[roleWhole + 1][]string) {
	bare := func(stem string) string {
		return strings.Join(slices.DeleteFunc(strings.Fields(stem), func(w string) bool { return slices.Contains(clockWords, w) }), " ")
	}
	related := map[string][]string{}
	for _, stem := range stems {
		related[bare(stem)] = append(related[bare(stem)], stem)
	}
	for stem, kin := range related {
		if len(kin) != 2 || !slices.Contains(kin, stem) {
			continue
		}
		date, clock := groups[kin[0]], groups[kin[1]]
		if len(date[roleDate]) == 0 {
			date, clock = clock, date
		}
		if len(date[roleDate]) == 1 && len(clock[roleClock]) == 1 &&
			len(slices.Concat(date[roleClock], date[roleWhole], clock[roleDate], clock[roleWhole])) == 0 {
			date[roleClock], clock[roleClock] = clock[roleClock], nil
		}
	}
}

// timeChoices returns the ways to make a time from columns with one stem.
func timeChoices(by *[roleWhole + 1][]string) (choices [][]string) {
	one := func(role timeRole) bool { return len(by[role]) == 1 }
	switch {
	case len(by[roleWhole]) > 0:
		return slices.Collect(slices.Chunk(by[roleWhole], 1))
	case one(roleDate) && one(roleClock):
		return [][]string{{by[roleDate][0], by[roleClock][0]}}
	case len(by[roleDate]) == 0 && one(roleYear) && one(roleMonth) && one(roleDay):
		names := slices.Concat(by[roleYear], by[roleMonth], by[roleDay])
		for role := roleHour; role <= roleSecond && one(role); role++ {
			names = append(names, by[role][0])
		}
		if len(names) <= 4 && one(roleClock) {
			names = append(names[:3], by[roleClock][0])
		}
		return [][]string{names}
	}
	return slices.Collect(slices.Chunk(slices.Concat(by[roleDate], by[roleClock]), 1))
}

// inCalendarOrder sorts columns named as year, month, day and so on, or as a
// clock and a date, into that order. It leaves others as they are.
func inCalendarOrder(names []string) []string {
	rank := func(name string) int {
		return [...]int{roleYear: 1, roleMonth: 2, roleDay: 3, roleDate: 3, roleClock: 4, roleHour: 4, roleMinute: 5, roleSecond: 6, roleWhole: 0}[parseTimeName(name).role]
	}
	if slices.ContainsFunc(names, func(name string) bool { return rank(name) == 0 }) {
		return names
	}
	return slices.SortedStableFunc(slices.Values(names), func(a, b string) int { return rank(a) - rank(b) })
}

// numberName says what a name suggests that the column's numbers are.
func numberName(name string) timeparse.Name {
	switch role := parseTimeName(name).role; {
	case strings.EqualFold(name, "t"):
	case role == roleClock:
		return timeparse.TimeName
	case role == roleDate, role == roleWhole:
		return timeparse.DateName
	}
	return timeparse.OtherName
}

// clocksBeside returns the columns other than date that may hold its time of day.
func clocksBeside(header []string, date string) (names []string) {
	for _, name := range header {
		n := parseTimeName(name)
		if name != date && (n.role == roleHour || n.role == roleClock) && !hasWord(n.stem, clericalWords) {
			names = append(names, name)
		}
	}
	return names
}

// withClock returns the columns that give the time of day of a date, given the
// clocks beside it. Local midnight written in UTC would contradict the clock, so
// for a date that is not at midnight it prefers the year, month and day.
func withClock(header []string, date string, clocks []string, atMidnight bool) []string {
	var by [roleWhole + 1][]string
	stem := parseTimeName(date).stem
	for _, name := range header {
		if n := parseTimeName(name); n.stem == stem && name != date {
			by[n.role] = append(by[n.role], name)
		}
	}
	if parts := timeChoices(&by); !atMidnight && len(parts) == 1 && len(parts[0]) > 3 {
		return parts[0]
	}
	if len(by[roleClock]) == 0 && len(by[roleHour]) == 1 && len(by[roleMinute]) == 1 {
		return []string{date, by[roleHour][0], by[roleMinute][0]}
	}
	return []string{date, slices.Concat(by[roleClock], by[roleHour], clocks)[0]}
}

// checkSameTime refuses a later file whose time takes more columns than those
// that were found in the first, since the rest would go unread.
func checkSameTime(header, found []string) error {
	own, _ := findTime(header) // with no clear choice, there is nothing to compare
	if len(own) > len(found) && strings.EqualFold(own[0], found[0]) {
		return optionErrorf("t", "the time is in %s here, but in %s in the first file; give the files the same columns, or set t to those that all have", list(own), list(found))
	}
	return nil
}

// zoneColumn returns a column that is named for a time zone, or "".
func zoneColumn(header []string) string {
	for _, name := range header {
		joined := strings.Join(nameWords(name), "")
		if joined == "tz" || strings.HasSuffix(joined, "timezone") || strings.HasSuffix(joined, "utcoffset") {
			return name
		}
	}
	return ""
}

// meridiemColumn returns a column that is named for AM and PM, or "".
func meridiemColumn(header []string) string {
	for _, name := range header {
		if joined := strings.Join(nameWords(name), ""); strings.HasSuffix(joined, "ampm") || strings.HasSuffix(joined, "meridiem") {
			return name
		}
	}
	return ""
}
