package eventfile

import "knoxflow/internal/eventfile/timeparse"

// A period is the times from <= t < until; nil is no bound.
type period struct {
	from, until *float64
	zoned       bool // a bound was written with a zone
}

func newPeriod(l Layout, o Options) (p period, err error) {
	p.from, err = p.bound(l, "from", o.From)
	if err != nil {
		return p, err
	}
	p.until, err = p.bound(l, "until", o.Until)
	if err != nil {
		return p, err
	}
	if p.from != nil && p.until != nil && *p.from >= *p.until {
		return p, optionErrorf("until", "until (%s) is exclusive, and must be after from (%s)", o.Until, o.From)
	}
	return p, nil
}

func (p *period) bound(l Layout, key, text string) (*float64, error) {
	if text == "" {
		return nil, nil
	}
	v, err := l.ParseTime(text)
	if err != nil {
		return nil, optionErrorf(key, "%s %w", key, err)
	}
	if t, err := timeparse.ISO(text, nil); err == nil && t.Zoned {
		p.zoned = true
	}
	return &v, nil
}

func (p *period) contains(t float64) bool {
	return (p.from == nil || t >= *p.from) && (p.until == nil || t < *p.until)
}
