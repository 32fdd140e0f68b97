package eventfile

import (
	"errors"
	"math"

	"knoxflow/internal/eventfile/table"
	"knoxflow/internal/words"
)

// maxCases limits the events that a column of counts may stand for.
const maxCases = 50_000_000

// A countColumn says how many events each row stands for.
type countColumn struct {
	slot   int
	total  int
	counts vector[int32] // beside the events, each of which is a row until repeat
}

// newCountColumn returns nil if every row is one event.
func newCountColumn(s *selection) (*countColumn, error) {
	switch {
	case s.options.Count == "":
		return nil, nil
	case s.options.Dedupe:
		return nil, optionErrorf("dedupe", "dedupe would remove cases that the column %s counts, since they share place and time; remove dedupe", quoted(s.options.Count))
	}
	slot, err := s.add("count", s.options.Count)
	return &countColumn{slot: slot}, err
}

var errCount = errors.New("not a count of cases, which is a whole number from 0")

// read returns the count of row i; one past the limit stands for any greater.
func (c *countColumn) read(b *table.Batch, i int) (int, error) {
	if c == nil {
		return 1, nil
	}
	column := &b.Columns[c.slot]
	v, err := column.Number(i)
	if err != nil || v < 0 || v != math.Trunc(v) {
		return 0, &cellError{column.Name, column.Text(i), errCount}
	}
	return int(min(v, maxCases+1)), nil
}

// add records the count of the next event.
func (c *countColumn) add(n int) error {
	if c == nil {
		return nil
	}
	c.total += n
	if c.total > maxCases {
		return optionErrorf("count", "the counts so far pass the limit of %s; check that count names the column of cases, or keep fewer rows with where, from or until", words.Counted(maxCases, "event"))
	}
	c.counts.add(int32(n))
	return nil
}

// cases returns the events that the rows read so far stand for.
func (c *countColumn) cases(rows int) int {
	if c == nil {
		return rows
	}
	return c.total
}

// repeat lists each of the events, given by index and time, once for each case.
func (c *countColumn) repeat(order []int32, times []float64) ([]int32, []float64) {
	if c == nil {
		return order, times
	}
	cases, caseTimes := make([]int32, 0, c.total), make([]float64, 0, c.total)
	for k, event := range order {
		for range c.counts.at(int(event)) {
			cases, caseTimes = append(cases, event), append(caseTimes, times[k])
		}
	}
	return cases, caseTimes
}
