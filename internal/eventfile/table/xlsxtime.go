package table

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// What a cell of a date or time style is formatted as.
const (
	dateTag  = "<date>"
	clockTag = "<clock>"
)

// tagTimeStyles changes the workbook in memory so that a number with a date or
// time format is shown as a tag, and any other number is not formatted at all.
func (w *workbook) tagTimeStyles() error {
	ids := map[string]int{"": math.MaxInt32} // no format has this one
	if _, err := w.file.GetStyle(0); err != nil || w.file.Styles.CellXfs == nil {
		return nil //nolint:nilerr // without styles there are no date cells
	}
	styles := w.file.Styles
	custom := map[int]string{}
	if styles.NumFmts != nil {
		for _, f := range styles.NumFmts.NumFmt {
			custom[f.NumFmtID] = f.FormatCode
		}
	}
	for _, tag := range []string{dateTag, clockTag} {
		id, err := w.addFormat(`"` + tag + `"0;"` + tag + `"0`)
		if err != nil {
			return err
		}
		ids[tag] = id
	}
	for i := range styles.CellXfs.Xf {
		if xf := &styles.CellXfs.Xf[i]; xf.NumFmtID != nil {
			tag := builtInTag(*xf.NumFmtID)
			if code, ok := custom[*xf.NumFmtID]; ok {
				tag = formatTag(code)
			}
			xf.NumFmtID = new(ids[tag])
		}
	}
	return nil
}

func (w *workbook) addFormat(code string) (int, error) {
	style, err := w.file.NewStyle(&excelize.Style{CustomNumFmt: &code})
	if err != nil {
		return 0, err
	}
	return *w.file.Styles.CellXfs.Xf[style].NumFmtID, nil
}

// builtInTag classifies the number formats that a workbook need not spell out,
// with those of East Asian and Thai locales.
func builtInTag(id int) string {
	switch {
	case id >= 18 && id <= 21, id >= 45 && id <= 47, id == 32, id == 33:
		return clockTag
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58, id >= 71 && id <= 81:
		return dateTag
	}
	return ""
}

// formatLiterals matches the parts of a format code that show no part of the value.
var formatLiterals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]hms][^\]]*\]|\[magenta\]|general|am/pm`)

func formatTag(code string) string {
	code = formatLiterals.ReplaceAllString(strings.ToLower(code), "")
	switch {
	case strings.ContainsAny(code, "yd"):
		return dateTag
	case strings.ContainsAny(code, "hs"):
		return clockTag
	case strings.Contains(code, "m"):
		return dateTag
	}
	return ""
}

// serialText writes a count of days as ISO 8601, if shown starts with a tag. A
// count below 1 is a time of day; so is one below 2 that is shown as a clock,
// which makes 24:00 the end of a day.
func serialText(value, shown string, from1904 bool) string {
	clock := strings.Contains(shown, clockTag)
	if !clock && !strings.Contains(shown, dateTag) {
		return value
	}
	days, err := ParseNumber(value)
	if err != nil || math.Abs(days) > 3e6 {
		return value
	}
	// Days with 15 digits are good to 5 microseconds, so a time that close to a
	// whole millisecond is that millisecond.
	whole := math.Floor(days)
	micros := math.Round((days - whole) * 86_400e6)
	if near := math.Round(micros/1e3) * 1e3; math.Abs(near-micros) <= 5 {
		micros = near
	}
	day := 30 // of December 1899
	switch {
	case whole == 0 || clock && whole == 1:
		t := time.UnixMicro(int64(micros)).UTC()
		return fmt.Sprintf("%02d%s", 24*int(whole)+int(micros/3600e6), t.Format(":04:05.999999"))
	case from1904:
		day += 1462
	case days > 0 && days < 60: // Excel counts a 29 February 1900
		day++
	}
	return time.Date(1899, 12, day+int(whole), 0, 0, 0, 0, time.UTC).Add(time.Duration(micros) * time.Microsecond).Format("2006-01-02T15:04:05.999999")
}
