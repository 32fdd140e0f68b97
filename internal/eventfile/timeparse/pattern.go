package timeparse

import (
	"errors"
	"fmt"
	"strings"

	"github.com/itchyny/timefmt-go"
)

// A pattern is a strftime pattern that is known to give a whole date.
type pattern struct {
	source   string // as the user wrote it
	text     string // without a final %Z
	probe    string // text, then a year and a month that overrule its own
	fields   string // the letters of directiveFields that it sets
	zoneName bool   // it ends in %Z
}

// directiveFields gives what each directive sets: Year, month, day, day of the
// year (j), Hour, 12-hour clock (I), AM or PM (p), Minute, Second, fraction, zone.
var directiveFields = map[byte]string{
	'Y': "Y", 'y': "Y", 'm': "m", 'b': "m", 'h': "m", 'B': "m", 'd': "d", 'e': "d", 'j': "jmd",
	'H': "H", 'k': "H", 'I': "HI", 'l': "HI", 'p': "p", 'P': "p", 'M': "M", 'S': "S", 'f': "f", 'z': "z",
	'F': "Ymd", 'D': "Ymd", 'T': "HMS", 'R': "HM", 'r': "HIMSp", 'a': "", 'A': "", '%': "",
}

func newPattern(source string) (*pattern, error) {
	p := &pattern{source: source}
	// Reading accepts any padding, so the flags that choose it mean nothing.
	p.text = strings.NewReplacer("%%", "%%", "%-", "%", "%#", "%", "%:z", "%z").Replace(strings.TrimSpace(source))
	p.text, p.zoneName = strings.CutSuffix(p.text, "%Z")
	if p.zoneName {
		p.text = strings.TrimSpace(p.text)
	}
	for i := 0; i < len(p.text); i++ {
		if p.text[i] != '%' {
			continue
		}
		i++
		if i == len(p.text) {
			return nil, errors.New("ends in a lone %")
		}
		fields, ok := directiveFields[p.text[i]]
		if !ok {
			return nil, fmt.Errorf("has %%%c; use %%Y %%y %%m %%b %%B %%d %%e %%j %%a %%A %%H %%I %%p %%M %%S %%f %%z %%F %%D %%T %%R %%r, or %%Z at the end", p.text[i])
		}
		if strings.ContainsAny(p.fields, fields) {
			return nil, fmt.Errorf("sets a part of the time twice, at %%%c (%%m is the month and %%M the minute)", p.text[i])
		}
		p.fields += fields
	}
	switch {
	case !p.sets('Y') || !p.sets('m'):
		return nil, errors.New("needs a year (%Y or %y) and a month (%m, %b or %B)")
	case p.sets('I') && !p.sets('p'):
		return nil, errors.New("has a 12-hour clock without %p; use %H for a 24-hour clock")
	}
	p.probe = p.text + "|%Y-%m"
	return p, nil
}

func (p *pattern) sets(field byte) bool { return strings.IndexByte(p.fields, field) >= 0 }

func (p *pattern) read(text string) (r reading, err error) {
	text = strings.TrimSpace(text)
	if p.zoneName {
		rest := strings.TrimRight(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
		r.zoneName, text = text[len(rest):], strings.TrimSpace(rest)
		if r.zoneName == "" {
			return r, p.mismatch()
		}
	}
	t, err := timefmt.Parse(text, p.text)
	if err != nil || t.Year() < 1000 && !strings.Contains(text, fmt.Sprintf("%04d", t.Year())) { // %Y would take 21 for the year 21
		return r, p.mismatch()
	}
	// The library carries 30 February over into March. January 2000 has room for
	// any day, and its year for any day of the year, so it shows what was written.
	if t.Day() <= 3 {
		u, err := timefmt.Parse(text+"|2000-01", p.probe)
		if err != nil || p.sets('j') && u.YearDay() != t.YearDay() || !p.sets('j') && u.Day() != t.Day() {
			return r, errDate
		}
	}
	if !p.sets('d') {
		r.notes |= MonthOnly
	}
	if year := t.Year(); year >= 2040 && year <= 2068 && !strings.Contains(p.text, "%Y") && !strings.Contains(p.text, "%F") {
		r.notes |= LateYear
	}
	_, r.offset = t.Zone()
	r.wall, r.hasOffset = t.UnixMicro()+int64(r.offset)*1e6, p.sets('z')
	return r, nil
}

func (p *pattern) mismatch() error { return fmt.Errorf("does not match time_format %q", p.source) }
