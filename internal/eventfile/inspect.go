package eventfile

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"knoxflow/dataset"
	"knoxflow/internal/eventfile/table"
)

// Inspect checks the options against the header of every file, and decides the
// layout from the first few thousand rows; it reads further only while those
// lack places or times. The files are one input, and may order their columns
// differently.
func Inspect(ctx context.Context, paths []string, o Options) (Layout, error) {
	p, err := newPlan(ctx, paths, o)
	if err != nil {
		return Layout{}, err
	}
	return p.layout, nil
}

// A plan is every decision about how to read an input.
type plan struct {
	selection
	parts   []part
	mixed   bool // members of an archive differ in their columns
	layout  Layout
	place   *placeColumns // nil for times alone
	time    *timeColumns
	period  period
	region  region
	filters []*filter
	kept    []*keptColumn

	count    *countColumn         // nil if each row is one event
	declared *dataset.Declaration // nil unless a stage wrote the files
}

// A surveyor needs to see values before it can read any. It sees the rows from
// the start, whatever the filters, until all surveyors are settled or the input
// ends; then it decides.
type surveyor interface {
	survey(b *table.Batch, i int)
	settled() bool
	decide() error
}

func newPlan(ctx context.Context, paths []string, o Options) (*plan, error) {
	if len(paths) == 0 {
		return nil, errors.New("no files to read")
	}
	p := &plan{selection: selection{options: o}}
	p.aliases = p.renamed
	var err error
	p.parts, err = listParts(paths, o.Format.Sheet)
	if err != nil {
		return nil, err
	}
	p.options, err = caseFileOptions(ctx, p.parts[0], o)
	if err == nil {
		err = p.options.readSystem()
	}
	if err == nil {
		p.header, err = p.readHeader(ctx, p.parts[0])
	}
	if err == nil {
		err = p.adoptDeclaration()
	}
	o = p.options
	if err == nil {
		err = p.choose(ctx, p.parts[0], o)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.parts[0], p.doubtHeader(err))
	}
	surveyors := []surveyor{p.time}
	if p.place != nil { // after the time, whose kind it asks
		p.place.times, surveyors = p.time, append(surveyors, p.place)
	}
	for _, f := range p.filters {
		if f.times != nil {
			surveyors = append(surveyors, f.times)
		}
	}
	if err := p.survey(ctx, surveyors); err != nil {
		return nil, err
	}
	if err := p.decide(o, surveyors); err != nil {
		return nil, fmt.Errorf("%s: %w", p.parts[0], err)
	}
	p.allowResurvey(func(again []surveyor) error { return p.survey(ctx, again) })
	return p, nil
}

// choose selects the columns of the first part.
func (p *plan) choose(ctx context.Context, at part, o Options) (err error) {
	if o.Coordinates == noPlaces {
		err = o.checkPlaceless()
	} else {
		p.place, err = newPlaceColumns(ctx, &p.selection, at)
		if err == nil && p.declared != nil {
			p.place.field.CRS, p.place.ours = p.declared.CRS, true
		}
	}
	if err != nil {
		return err
	}
	p.time, err = p.chooseTime(ctx, at)
	if err != nil {
		return err
	}
	for _, spec := range o.Where {
		f, err := newFilter(&p.selection, spec, p.time)
		if err != nil {
			return err
		}
		p.filters = append(p.filters, f)
	}
	p.count, err = newCountColumn(&p.selection)
	if err != nil {
		return err
	}
	p.kept, err = newKeptColumns(&p.selection, o.Keep)
	return err
}

func (p *plan) survey(ctx context.Context, surveyors []surveyor) error {
	unsettled := func() bool { return slices.ContainsFunc(surveyors, func(s surveyor) bool { return !s.settled() }) }
	for file, at := range p.parts {
		for _, s := range surveyors {
			if t, ok := s.(*timeColumns); ok {
				t.evidence.StartFile(file)
			}
		}
		err := p.withFile(ctx, at, func(r table.Reader, fields []table.Field) error {
			p.checkMember(at, headerOf(r))
			if p.place != nil {
				if err := p.place.declare(fields[p.place.x]); err != nil {
					return err
				}
			}
			if len(p.options.T) == 0 {
				if err := checkSameTime(headerOf(r), p.header, p.time.names); err != nil {
					return err
				}
			}
			for _, k := range p.kept {
				k.declare(fields[k.slot])
			}
			return eachBatch(ctx, r, unsettled, func(b *table.Batch) error {
				for _, s := range surveyors {
					for i := range b.Rows {
						s.survey(b, i)
					}
				}
				return nil
			})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *plan) decide(o Options, surveyors []surveyor) (err error) {
	for _, s := range surveyors {
		if err := s.decide(); err != nil {
			return err
		}
	}
	if p.time.evidence.Empty() { // there will be no events: go by the bounds
		p.time.parser.Calendar = !slices.ContainsFunc([]string{o.From, o.Until}, func(text string) bool {
			_, err := table.ParseNumber(text)
			return err == nil
		})
	}
	for _, f := range p.filters {
		if f.times != nil && !f.times.parser.Calendar {
			return optionErrorf("where", "the range on %q is of times, but the column holds numbers", f.Column)
		}
	}
	p.layout = Layout{
		Columns: p.header, T: p.time.names, Placeless: p.place == nil, Calendar: p.time.parser.Calendar,
		Zoned: p.time.evidence.Zoned(p.time.parser), Timezone: o.Timezone, Count: o.Count,
	}
	if l := &p.layout; !l.Placeless {
		l.X, l.Y, l.Geographic, l.Unit = p.place.names.x, p.place.names.y, p.place.geographic, p.place.unit
		if !l.Geographic && p.place.system != nil {
			l.CRS = p.place.system.String()
		}
	}
	p.region, err = newRegion(p.layout, o)
	if err != nil {
		return err
	}
	p.period, err = newPeriod(p.layout, o)
	return err
}
