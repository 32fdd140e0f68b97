package timeparse

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// A scale is what a number in a time column counts; 0 is unknown. The values
// follow FormatWords.
type scale uint8

const (
	plain scale = 1 + iota
	excel
	epochSeconds
	epochMillis
	epochMicros
	epochNanos
	julian
	dateDigits // YYYYMMDD[HHMM[SS]]
	hourDigits // YYYYMMDDHH, which is also a likely count of seconds
	scales
)

func (s scale) word() string { return FormatWords[int(ymd)+int(s)] }

func (s scale) isEpoch() bool { return s >= epochSeconds && s <= epochNanos }

// perSecond is the count of an epoch scale's units in a second.
func (s scale) perSecond() float64 { return math.Pow10(3 * int(s-epochSeconds)) }

func (s scale) meaning() string {
	if s == excel {
		return "Excel serial dates (days since 1899-12-30)"
	}
	return [...]string{"seconds", "milliseconds", "microseconds", "nanoseconds"}[s-epochSeconds] + " since 1970"
}

// likelyScale returns the scale on which a number is a date of modern times:
// 1954 to 2050 for Excel, and for an epoch 3 to 130 years either side of 1970.
// The ranges do not overlap.
func likelyScale(v float64) scale {
	if v >= 20_000 && v < 55_000 {
		return excel
	}
	for s := epochSeconds; s <= epochNanos; s++ {
		if seconds := math.Abs(v) / s.perSecond(); seconds >= 1e8 && seconds < 4.1e9 {
			return s
		}
	}
	return plain
}

// digitScale returns dateDigits or hourDigits if a text spells a time from 1800
// to 2199 in that way, and otherwise 0.
func digitScale(text string) scale {
	n, ok := whole(text)
	if !ok || n.width < 8 || n.width > 14 || n.width%2 == 1 {
		return 0
	}
	v := n.value * int(math.Pow10(14-n.width))
	s := stamp{form: fixed, parts: [3]int{v / 1e10, v / 1e8 % 100, v / 1e6 % 100}}
	_, isDate := s.midnight(0)
	_, err := clockOf(v/1e4%100, v/100%100, v%100, 0)
	switch {
	case !isDate || err != nil || s.parts[0] < 1800 || s.parts[0] > 2199:
		return 0
	case n.width == 10:
		return hourDigits
	}
	return dateDigits
}

// The values of 1970-01-01.
const (
	excelEpoch  = 25_569
	julianEpoch = 2_440_587.5
)

var errRange = errors.New("outside the years 1 to 9999; check time_format")

// count reads a number on an Excel, Julian or epoch scale. text is as it was written,
// or "" for a number from a typed column.
func (p *Parser) count(v float64, text string) (r reading, err error) {
	if p.scale == excel {
		if v < 0 || v >= 2_958_466 {
			return r, errRange
		}
		if v < 60 { // Excel has a 29 February 1900
			v++
		}
		return reading{wall: dayFraction(v, text) - excelEpoch*dayMicros}, nil
	}
	if p.scale == julian {
		if v < 1_721_425.5 || v >= 5_373_484.5 {
			return r, errRange
		}
		return reading{wall: dayFraction(v-julianEpoch, text)}, nil
	}
	if err := p.checkEpoch(v); err != nil {
		return r, err
	}
	r.hasOffset = true
	if exponent := strings.IndexAny(text, "eE"); exponent >= 0 && exponent < 10 {
		r.notes |= Rounded
	} else if p.scale >= epochMicros && text != "" && exponent < 0 { // too many digits for a float64
		digits, _, _ := strings.Cut(strings.TrimSpace(text), ".")
		if n, err := strconv.ParseInt(digits, 10, 64); err == nil {
			r.wall = p.epochMicros(n)
			return r, nil
		}
	}
	units, part := math.Modf(v)
	each := 1e6 / p.scale.perSecond()
	r.wall = int64(math.Round(v * each))
	if each > 1 {
		r.wall = int64(units)*int64(each) + int64(math.Round(part*each))
	}
	return r, nil
}

func (p *Parser) checkEpoch(v float64) error {
	if seconds := v / p.scale.perSecond(); seconds < -62_135_596_800 || seconds >= 253_402_300_800 {
		return errRange
	}
	if p.guessed {
		if s := likelyScale(v); s.isEpoch() && s != p.scale {
			return fmt.Errorf("looks like %s, but the other times are %s; if it is one of those, set time_format: %s", s.meaning(), p.scale.meaning(), p.scale.word())
		}
	}
	return nil
}

func (p *Parser) epochMicros(n int64) int64 {
	if p.scale == epochNanos {
		return floorDiv(n, 1000)
	}
	return n * int64(1e6/p.scale.perSecond())
}

// dayFraction turns days into microseconds, to the millisecond as spreadsheets
// do, or to the second if the decimals of text are that second, rounded.
func dayFraction(days float64, text string) int64 {
	if _, decimals, ok := strings.Cut(strings.TrimSpace(text), "."); ok && len(decimals) <= 8 {
		seconds := float64(days * 86_400)
		if math.Abs(seconds-math.Round(seconds)) <= 43_201/math.Pow10(len(decimals)) {
			return int64(math.Round(seconds)) * 1e6
		}
	}
	return int64(math.Round(days*86_400e3)) * 1e3
}

// A numberSurvey is the evidence on what the numbers of a column count.
type numberSurvey struct {
	total   int // but for zeros, which stand in for a missing time on any scale
	julian  int // of the plain ones
	on      [scales]int
	example [scales]float64
}

func (n *numberSurvey) add(v float64, text string) {
	if v == 0 {
		return
	}
	n.total++
	if v >= 2_400_000 && v < 2_500_000 && v-math.Floor(v) == 0.5 { // a midnight from 1858 to 2132
		n.julian++
	}
	s := digitScale(text)
	if s == hourDigits {
		n.on[s]++
	}
	if s != dateDigits {
		s = likelyScale(v)
	}
	n.on[s]++
	if n.on[s] == 1 {
		n.example[s] = v
	}
}

// decide chooses a scale from the magnitudes and the column's name, and says
// why unless both leave no doubt. Julian days serve as plain numbers, unless a clock follows.
func (n *numberSurvey) decide(name Name, clocked bool) (s scale, warning string, err error) {
	if clocked && 10*n.julian > 9*n.total {
		return julian, "was read as Julian days (2451544.5 is 2000-01-01); set time_format: julian to confirm it", nil
	}
	s = plain
	for other := excel; other <= dateDigits; other++ {
		if n.on[other] > n.on[s] {
			s = other
		}
	}
	nearlyAll := 10*n.on[s] >= 9*n.total
	switch {
	case s == plain && name == DateName && n.total > 0:
		return plain, "holds numbers that are no usual kind of date, read as plain numbers; set time_format: number to confirm it, or name their kind", nil
	case s == plain:
		return plain, "", nil
	case s == dateDigits && nearlyAll && name != OtherName:
		return s, "", nil
	case s == dateDigits && nearlyAll:
		return s, "was read as dates written YYYYMMDD; set time_format: ymd to confirm it, or number", nil
	case s == dateDigits:
		return 0, "", errors.New("holds numbers of which only some are dates written YYYYMMDD; set time_format to ymd or number")
	case s == epochSeconds && n.on[hourDigits] == n.total:
		return 0, "", fmt.Errorf("holds numbers such as %.0f, which could be YYYYMMDDHH or seconds since 1970; set time_format to \"%%Y%%m%%d%%H\" or epoch_s", n.example[s])
	}
	v := n.example[s]
	r, _ := (&Parser{scale: s}).count(v, "") // in range, as it is likely
	date := time.UnixMicro(r.wall).UTC()
	example := fmt.Sprintf("%s would be %s", strconv.FormatFloat(v, 'f', -1, 64), date.Format(time.DateTime))
	recent := date.Year() >= 1990 && date.Year() < 2040
	switch {
	case !nearlyAll && name != OtherName && (s != excel || name == DateName):
		return 0, "", fmt.Errorf("holds numbers of which only some look like %s (%s); set time_format to %s or number", s.meaning(), example, s.word())
	case !nearlyAll && s == excel:
		return plain, "", nil
	case !nearlyAll, name == OtherName && (s == excel || !recent), name == TimeName && s == excel && !recent:
		return plain, fmt.Sprintf("was read as plain numbers, but could be %s (%s); set time_format to number or %s", s.meaning(), example, s.word()), nil
	case s != excel && name != OtherName && recent:
		return s, "", nil
	}
	return s, fmt.Sprintf("was read as %s (%s); set time_format: %s to confirm it, or number", s.meaning(), strings.Replace(example, "would be", "is", 1), s.word()), nil
}
