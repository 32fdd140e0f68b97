package table

import (
	"bufio"
	"context"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
)

// ipcReader reads the Arrow IPC formats, holding one record batch at a time.
type ipcReader struct {
	arrowColumns
	nextRecord func() (arrow.Record, error) // valid until the next call
	done       func() float64
	record     arrow.Record
	at, read   int64 // rows of the record, and of the file
}

func badArrow(cause any) error {
	return fmt.Errorf("cannot be read as Arrow (%v); is it damaged or cut short?", cause)
}

func openArrowFile(f *io.SectionReader) (_ Reader, err error) {
	defer recoverDamage(&err, badArrow)
	blocks, err := checkFooter(f)
	if err != nil {
		return nil, badArrow(err)
	}
	file, err := ipc.NewFileReader(f, ipc.WithAllocator(boundedAllocator{}))
	if err != nil {
		return nil, badArrow(err)
	}
	n := 0
	r := &ipcReader{done: func() float64 { return float64(n) / float64(max(file.NumRecords(), 1)) }}
	r.nextRecord = func() (arrow.Record, error) {
		if n == file.NumRecords() {
			return nil, io.EOF
		}
		if err := blocks[n].check(f, ipc.MessageRecordBatch); err != nil {
			return nil, badArrow(err)
		}
		n++
		record, err := file.Record(n - 1)
		if err != nil {
			return nil, badArrow(err)
		}
		return record, nil
	}
	return r, r.describe(file.Schema().Fields(), metadataValue(file.Schema().Metadata(), "geo"))
}

func openArrowStream(src source) (_ Reader, err error) {
	defer recoverDamage(&err, badArrow)
	s, err := src.open()
	if err != nil {
		return nil, err
	}
	records, err := ipc.NewReaderFromMessageReader(&checkedMessages{r: bufio.NewReader(s)}, ipc.WithAllocator(boundedAllocator{}))
	if err != nil {
		return nil, badArrow(err)
	}
	r := &ipcReader{done: s.done, nextRecord: func() (arrow.Record, error) {
		switch {
		case records.Next():
			return records.Record(), nil
		case records.Err() != nil:
			return nil, badArrow(records.Err())
		}
		return nil, io.EOF
	}}
	return r, r.describe(records.Schema().Fields(), metadataValue(records.Schema().Metadata(), "geo"))
}

func (r *ipcReader) Close() error { return nil }

func (r *ipcReader) Done() float64 { return r.done() }

func (r *ipcReader) Next(ctx context.Context) (_ *Batch, err error) {
	defer recoverDamage(&err, badArrow)
	for ctx.Err() == nil && (r.record == nil || r.at >= r.record.NumRows()) {
		r.at = 0
		r.record, err = r.nextRecord()
		if err != nil {
			return nil, err
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	n := min(batchRows, r.record.NumRows()-r.at)
	r.begin(r.read, n)
	for top, column := range r.record.Columns() {
		part := array.NewSlice(column, r.at, r.at+n)
		err := r.add(top, part, r.read+1)
		part.Release()
		if err != nil {
			return nil, err
		}
	}
	r.at, r.read = r.at+n, r.read+n
	return &r.batch, nil
}
