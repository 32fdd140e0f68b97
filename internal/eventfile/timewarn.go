package eventfile

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sort"
	"time"

	"knoxflow/internal/eventfile/timeparse"
	"knoxflow/internal/words"
)

const (
	dayMicros  = 86_400e6
	yearMicros = 365.25 * dayMicros
)

// A timeTally is what there is to say about the calendar times that were read.
type timeTally struct {
	timezone  string
	header    []string
	meridiem  string   // an unused column that may hold AM or PM
	decisions []string // of the survey, where it was not certain

	choiceDoubts  []string // about which columns hold the time
	halfConverted string   // the warning of it

	buddhist, hijri int // times with years that are usual in those eras
	zoned, unzoned  int
	noted           [8]int // by the note's bit
}

func (t *timeTally) count(v timeparse.Time) {
	if v.Zoned {
		t.zoned++
	} else {
		t.unzoned++
	}
	switch year := 1970 + v.Value/yearMicros; {
	case year >= 2400 && year < 2700:
		t.buddhist++
	case year >= 1300 && year < 1500:
		t.hijri++
	}
	for rest := v.Notes; rest != 0; rest &= rest - 1 {
		t.noted[bits.TrailingZeros8(uint8(rest))]++
	}
}

// doubts reports on how the times were read.
func (t *timeColumns) doubts() (warnings []string) {
	warnf := func(format string, args ...any) {
		warnings = append(warnings, t.subject()+" "+fmt.Sprintf(format, args...))
	}
	for _, decision := range t.decisions {
		warnf("%s", decision)
	}
	if t.halfConverted != "" {
		warnf("%s", t.halfConverted)
	}
	if t.buddhist > 0 {
		warnf("has %s in the years 2400 to 2699, read as written; if they are of the Buddhist era, leap days and weekdays are wrong: subtract 543 from the years", words.Counted(t.buddhist, "time"))
	}
	if 2*t.hijri > t.zoned+t.unzoned {
		warnf("has %s in the years 1300 to 1499, read as Gregorian; if they are Persian or Islamic dates, the months have other lengths: convert them", words.Counted(t.hijri, "time"))
	}
	const falseZone = "if all are local times and the zone is false, as +00 often is, set timezone: ignore"
	if t.zoned > 0 && t.unzoned > 0 {
		warnf("has %s with a zone, taken as UTC instants, and %d without, taken as written, so they may be hours out of step; %s; only if it is true, set timezone to the zone of those without",
			words.Counted(t.zoned, "time"), t.unzoned, falseZone)
	}
	if t.timezone != "" && t.timezone != timeparse.Ignore && t.parser.MixesUTC() {
		warnf("has times marked as UTC, which timezone does not move, among others that it does; %s", falseZone)
	}
	for _, note := range []struct {
		note timeparse.Note
		text string
	}{
		{timeparse.Skipped, "that the clocks of " + t.timezone + " skipped, read with the offset from before the change (so 02:30 becomes 03:30); many would mean that the times are not in that timezone"},
		{timeparse.Repeated, "that the clocks of " + t.timezone + " showed twice, taken as the first of the two"},
		{timeparse.NoClock, "with a date but no time of day, taken as midnight; a short tau would count those of one day as close, so use one of a few days, or remove these rows"},
		{timeparse.Coarse, "without minutes or seconds, taken as the start of the hour or minute; use a tau well above that step"},
		{timeparse.Carried, "with 60 minutes, or 60 seconds or more, carried into the next hour or minute; if that is not from rounding, correct the file"},
		{timeparse.MonthOnly, "with a month but no day, taken as the first of the month"},
		{timeparse.LateYear, "with a two-digit year from 40 to 68, taken as 2040 to 2068; write the years in full if they are of the 1900s"},
		{timeparse.Rounded, "written with an exponent and few digits, as spreadsheets round long numbers; if so, the exact times are lost: export the file again"},
	} {
		n := t.noted[bits.TrailingZeros8(uint8(note.note))]
		harmless := note.note == timeparse.NoClock && (n == t.zoned+t.unzoned || t.key == "where")
		if n > 0 && !harmless {
			warnf("has %s %s", words.Counted(n, "time"), note.text)
		}
	}
	return warnings
}

// warnings reports on the times that were read, and on those of the events,
// which are sorted.
func (t *timeColumns) warnings(sorted []float64) []string {
	warnings := t.doubts()
	for _, doubt := range t.choiceDoubts {
		warnings = append(warnings, t.subject()+" "+doubt)
	}
	if !t.parser.Calendar {
		return warnings
	}
	if t.meridiem != "" {
		warnings = append(warnings, fmt.Sprintf("%s was read without %q; if its clock has 12 hours, add that column to t and give time_format a pattern that ends in \"%%I:%%M %%p\"",
			t.subject(), t.meridiem))
	}
	if t.meridiem == "" && t.zoned == 0 && twelveHourClock(sorted) {
		warnings = append(warnings, t.subject()+" has no time before 01:00 or after 12:59, as if AM and PM were lost; if so, export the file again with a 24-hour clock")
	}
	if name := zoneColumn(t.header); name != "" && t.unzoned > 0 && !slices.Contains(t.names, name) {
		warnings = append(warnings, fmt.Sprintf("%s was read without %q; if the rows are in different zones, they are hours out of step: write the zone into each time; if all are in one, set timezone",
			t.subject(), name))
	}
	early, late := strayTimes(sorted)
	rest := sorted[len(early) : len(sorted)-len(late)]
	for _, stray := range []struct {
		times []float64
		key   string
	}{{early, "from"}, {late, "until"}} {
		if len(stray.times) > 0 {
			warnings = append(warnings, fmt.Sprintf("%s has %s (%s) far from the rest (%s); such dates are mostly placeholders or slips, and stretch the period: drop them with %s",
				t.subject(), words.Counted(len(stray.times), "event"), dateSpan(stray.times), dateSpan(rest), stray.key))
		}
	}
	return warnings
}

// twelveHourClock reports whether 30 or more times all have hours from 1 to 12,
// and reach both ends of that range.
func twelveHourClock(times []float64) bool {
	var seen [13]bool
	for _, t := range times {
		hour := time.UnixMicro(int64(t)).UTC().Hour()
		if hour < 1 || hour > 12 {
			return false
		}
		seen[hour] = true
	}
	return len(times) >= 30 && seen[1] && seen[12]
}

func dateSpan(sorted []float64) string {
	first, last := dateOf(sorted[0]), dateOf(sorted[len(sorted)-1])
	if first == last {
		return first
	}
	return first + " to " + last
}

func dateOf(micros float64) string { return time.UnixMicro(int64(micros)).UTC().Format(time.DateOnly) }

// placeholderYears are those whose first day programs write for "no date".
var placeholderYears = []int{1, 1753, 1800, 1900, 1901, 1904, 1970, 2100, 3000, 9999, 10000}

func isPlaceholder(micros float64) bool {
	for _, year := range placeholderYears {
		if math.Abs(micros-float64(time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC).UnixMicro())) <= 2.6*dayMicros {
			return true
		}
	}
	return false
}

// strayTimes returns the times at either end that lie far from the rest: any
// number at a placeholder date a year or more from other times, and up to 1% that
// lie beyond the others by more than five years and three times their span.
func strayTimes(sorted []float64) (early, late []float64) {
	lo, hi := 0, len(sorted)
	after := func(t float64) int { return sort.SearchFloat64s(sorted, t) }
	for lo < hi && sorted[lo] < 3*dayMicros && isPlaceholder(sorted[lo]) {
		next := after(sorted[lo] + 5*dayMicros)
		if next >= hi || sorted[next]-sorted[lo] < yearMicros {
			break
		}
		lo = next
	}
	for lo < hi && sorted[hi-1] > 100*yearMicros && isPlaceholder(sorted[hi-1]) {
		start := after(sorted[hi-1] - 5*dayMicros)
		if start <= lo || sorted[start]-sorted[start-1] < yearMicros {
			break
		}
		hi = start
	}
	if n := hi - lo; n >= 20 {
		first, last := sorted[lo+1+n/100], sorted[hi-2-n/100]
		reach := max(5*yearMicros, 3*(last-first))
		lo, hi = max(lo, after(first-reach)), min(hi, after(last+reach))
	}
	return sorted[:lo], sorted[hi:]
}
