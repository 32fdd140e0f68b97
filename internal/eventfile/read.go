package eventfile

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"knoxflow/internal/eventfile/table"
)

// Read reads the events in the files, which are one input. Without
// DropBadRows, it fails at the first value that it needs and cannot read. No
// events at all is not an error.
func Read(ctx context.Context, paths []string, o Options) (*Result, error) {
	p, err := newPlan(ctx, paths, o)
	if err != nil {
		return nil, err
	}
	r := &reading{plan: p, result: &Result{Layout: p.layout, Dropped: map[string]int{}, From: p.period.from, Until: p.period.until, Declared: p.declared}}
	starts := []int64{0} // of each file, in bytes, and the end of the last
	for i, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		starts = append(starts, starts[i]+info.Size())
	}
	progress := func(at part, share float64) {
		file, share := at.file, (float64(at.nth)+share)/float64(at.of)
		if o.Progress != nil {
			o.Progress(starts[file]+int64(share*float64(starts[file+1]-starts[file])), starts[len(paths)])
		}
	}
	for file, at := range p.parts {
		err := p.withFile(ctx, at, func(rows table.Reader, _ []table.Field) error {
			for _, t := range p.times() {
				t.startFile(file)
			}
			err := eachBatch(ctx, rows, func() bool { return true }, func(b *table.Batch) error {
				progress(at, rows.Done())
				return r.addBatch(file, b)
			})
			for _, t := range p.times() {
				if err == nil {
					err = t.endFile()
				}
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		progress(at, 1)
	}
	return r.finish(ctx)
}

// A reading is the state of one call of Read.
type reading struct {
	*plan
	events   events
	origins  vector[origin] // of the events, with Dedupe only
	suspects []suspect
	bad      badRows
	untimely int // rows outside the window in time
	result   *Result

	rejected     vector[Rejection]
	rejectedText int // its bytes
}

func (r *reading) addBatch(file int, b *table.Batch) error {
	r.result.Rows += len(b.Rows)
	if r.result.Rows > maxRows {
		return fmt.Errorf("more than the limit of %d rows", maxRows)
	}
	for i := range b.Rows {
		err := b.Malformed[i]
		if err == nil {
			err = r.addRow(file, b, i)
		}
		if err == nil {
			continue
		}
		if err := r.badRow(file, b, i, err); err != nil {
			return err
		}
	}
	return r.afford()
}

func (r *reading) afford() error {
	if r.options.Afford == nil {
		return nil
	}
	held := Held{Events: r.count.cases(r.events.t.len), Rejected: r.rejected.len + len(r.suspects), Text: r.rejectedText}
	for _, k := range r.kept {
		held.Text += k.size
		held.Repeats += k.repeats
	}
	return r.options.Afford(held)
}

// addRow makes row i an event or drops it; or it fails, having done neither.
func (r *reading) addRow(file int, b *table.Batch, i int) error {
	lacks := func(reason string, c *table.Column) {
		r.reject(Rejection{File: file, Row: b.Rows[i], Reason: reason, Column: c.Name, Text: clip(c.Text(i))})
	}
	ok, err := passAll(r.filters, b, i)
	if err != nil {
		return err
	}
	if !ok {
		r.result.Dropped[ReasonWhere]++
		return nil
	}
	cases, err := r.count.read(b, i)
	if err != nil {
		return err
	}
	if cases == 0 {
		r.result.Dropped[ReasonNoCases]++
		return nil
	}
	if c := r.time.missing(b, i); c != nil {
		lacks(ReasonNoTime, c)
		return nil
	}
	t, err := r.time.read(b, i)
	if err != nil {
		return err
	}
	if !r.period.contains(t) {
		r.result.Dropped[ReasonPeriod]++
		return nil
	}
	if !r.region.during(t) {
		r.result.Dropped[ReasonOutside]++
		r.untimely++
		return nil
	}
	var x, y float64
	if r.place != nil {
		var lacking *table.Column
		x, y, lacking, err = r.place.read(b, i)
		if err != nil {
			return err
		}
		if lacking != nil {
			lacks(ReasonNoPlace, lacking)
			return nil
		}
		// A Cartesian coordinates file often has its origin at one of its places.
		listed := r.place.gazetteer != nil && !r.place.geographic
		if r.declared == nil && !listed && (isCode(x) || isCode(y)) {
			r.suspects = append(r.suspects, suspect{r.events.t.len, origin{file, b.Rows[i]}})
		}
	}
	if err := r.count.add(cases); err != nil {
		return err
	}
	if r.options.Dedupe {
		r.origins.add(origin{file, b.Rows[i]})
	}
	r.events.add(x, y, t)
	for _, k := range r.kept {
		k.add(b.Columns[k.slot].Text(i), cases)
	}
	return nil
}

func (r *reading) reject(row Rejection) {
	r.result.Dropped[row.Reason]++
	r.rejected.add(row)
	r.rejectedText += len(row.Text)
}

func (r *reading) warnf(format string, args ...any) {
	r.result.Warnings = append(r.result.Warnings, fmt.Sprintf(format, args...))
}

func (r *reading) finish(ctx context.Context) (*Result, error) {
	res := r.result
	if err := r.checkLatitudes(); err != nil {
		return nil, err
	}
	if err := r.dropSentinels(ctx); err != nil {
		return nil, err
	}
	if err := r.applySystem(); err != nil {
		return nil, err
	}
	r.dropOutside()
	order, times, err := r.events.sorted(ctx)
	if err == nil && r.options.Dedupe {
		order, times, err = r.dedupe(ctx, order, times)
	}
	if err == nil {
		err = r.afford()
	}
	if err != nil {
		return nil, err
	}
	order, times = r.count.repeat(order, times)
	res.Rejected = r.rejected.drainAll()
	slices.SortFunc(res.Rejected, func(a, b Rejection) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Row, b.Row))
	})
	for i := range res.Rejected { // until here, File counts parts
		row := &res.Rejected[i]
		row.File, row.Member = r.parts[row.File].file, r.parts[row.File].member
	}
	res.T, res.X, res.Y = times, r.events.x.drain(order), r.events.y.drain(order)
	for _, k := range r.kept {
		column, err := k.build(ctx, order)
		if err != nil {
			return nil, err
		}
		res.Kept = append(res.Kept, column)
	}
	if r.time.zoned+r.time.unzoned > 0 {
		res.Zoned = r.time.zoned > r.time.unzoned
	}
	res.Window = r.observed()
	r.warnOfSwap()
	if err := r.warnOfOutliers(ctx); err != nil {
		return nil, err
	}
	r.warn()
	return res, ctx.Err()
}

// warn adds the warnings about the input as a whole.
func (r *reading) warn() {
	res := r.result
	res.Warnings = append(res.Warnings, r.notes...)
	if r.place != nil {
		res.Warnings = append(res.Warnings, r.place.notes...)
	}
	res.Warnings = append(res.Warnings, r.time.warnings(res.T)...)
	for _, f := range r.filters {
		res.Warnings = append(res.Warnings, f.warnings()...)
	}
	if r.period.zoned && r.time.zoned == 0 && r.time.unzoned > 0 {
		r.warnf("from or until has a zone, but the times in %s have none and were compared as if in UTC; write the bounds without a zone", list(res.Layout.T))
	}
	r.warnOfLosses()
}
