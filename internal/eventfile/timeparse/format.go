package timeparse

import (
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/suggest"
)

// FormatWords are the words that ParseFormat takes.
var FormatWords = []string{"iso", "mdy", "dmy", "ymd", "number", "excel", "epoch_s", "epoch_ms", "epoch_us", "epoch_ns", "julian"}

// A Format is what the user says of how times are written. The zero value
// leaves it to the values.
type Format struct {
	iso     bool
	order   order
	scale   scale
	pattern *pattern
}

// ParseFormat reads "", one of FormatWords or a strftime pattern.
func ParseFormat(text string) (Format, error) {
	switch i := slices.Index(FormatWords, strings.ToLower(text)); {
	case text == "":
		return Format{}, nil
	case i == 0:
		return Format{iso: true}, nil
	case i > 0 && i <= int(ymd):
		return Format{order: order(i)}, nil
	case i > 0:
		return Format{scale: scale(i - int(ymd))}, nil
	case !strings.Contains(text, "%"):
		return Format{}, fmt.Errorf("unknown time_format %.80q%s (give one of %s, or a pattern such as \"%%d/%%m/%%Y %%H:%%M\")",
			text, suggest.Hint(text, FormatWords), strings.Join(FormatWords, ", "))
	}
	p, err := newPattern(text)
	if err != nil {
		return Format{}, fmt.Errorf("time_format %.80q %w", text, err)
	}
	return Format{pattern: p}, nil
}

// OrderOnly returns what the format says of the order of day and month, which
// is all that can be assumed of a file's other columns.
func (f Format) OrderOnly() Format { return Format{order: f.order} }

// IsPattern reports whether the format is a strftime pattern.
func (f Format) IsPattern() bool { return f.pattern != nil }

// HasClock reports whether the format is a pattern with a time of day.
func (f Format) HasClock() bool { return f.pattern != nil && f.pattern.sets('H') }
