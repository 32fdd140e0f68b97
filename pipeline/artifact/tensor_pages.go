package artifact

import (
	"encoding/binary"
	"slices"
)

// A pageEncoder makes the contents of Parquet data pages (version 1) for a
// column of equally long lists with no nulls.
//
// Levels and dictionary indices are stored in Parquet's hybrid of repeated runs
// and bit-packed groups of eight. Values of one or two bytes are their own
// indices, into the dictionary 0, 1, 2, ..., at a width of 8 or 16 bits: packing
// is then copying, and the zeros that fill most tensors become runs. Values of
// four bytes are already in Parquet's plain encoding.
type pageEncoder struct {
	size      int  // bytes in a value
	rowValues int  // values in a row
	defined   byte // the definition level of a value that is present

	buffer  []byte
	largest int // of the values encoded with the dictionary
}

type page struct {
	data   []byte
	values int
}

// encode cuts rows into pages, which last until the next call. The dictionary
// is nil if they are in the plain encoding.
func (e *pageEncoder) encode(rows []byte, rowsPerPage int) (pages []page, dictionary []byte) {
	e.buffer, e.largest = e.buffer[:0], 0
	for values := range slices.Chunk(rows, rowsPerPage*e.rowValues*e.size) {
		start, n := len(e.buffer), len(values)/e.size
		e.levels(func() { e.repetitions(n / e.rowValues) })
		e.levels(func() { e.run(n, e.defined) })
		if e.size == 4 {
			e.buffer = append(e.buffer, values...)
		} else {
			e.indices(values)
		}
		pages = append(pages, page{e.buffer[start:], n})
	}
	if e.size < 4 {
		for v := range e.largest + 1 {
			dictionary = binary.LittleEndian.AppendUint32(dictionary, uint32(v))
		}
	}
	return pages, dictionary
}

// levels puts their length before the levels that write appends.
func (e *pageEncoder) levels(write func()) {
	start := len(e.buffer)
	e.buffer = append(e.buffer, 0, 0, 0, 0)
	write()
	binary.LittleEndian.PutUint32(e.buffer[start:], uint32(len(e.buffer)-start-4))
}

// repetitions appends a 0 for the first value of each row, and 1 for the others.
func (e *pageEncoder) repetitions(rows int) {
	if e.rowValues == 1 {
		e.run(rows, 0)
		return
	}
	for range rows {
		e.run(1, 0)
		e.run(e.rowValues-1, 1)
	}
}

// run appends n repeats of a value.
func (e *pageEncoder) run(n int, value ...byte) {
	e.buffer = append(binary.AppendUvarint(e.buffer, uint64(n)<<1), value...)
}

func (e *pageEncoder) indices(values []byte) {
	group := 8 * e.size
	e.buffer = append(e.buffer, byte(group)) // which is also the width in bits
	for len(values) >= group {
		if n := leadingZeros(values) / group * group; n > 0 {
			e.run(n/e.size, values[:e.size]...)
			values = values[n:]
			continue
		}
		n := group
		for n+group <= len(values) && leadingZeros(values[n:n+group]) < group {
			n += group
		}
		e.buffer = append(binary.AppendUvarint(e.buffer, uint64(n/group)<<1|1), values[:n]...)
		e.note(values[:n])
		values = values[n:]
	}
	for value := range slices.Chunk(values, e.size) {
		e.run(1, value...)
	}
	e.note(values)
}

// note makes sure that the dictionary reaches the values.
func (e *pageEncoder) note(values []byte) {
	largest := e.largest
	if e.size == 1 {
		for _, v := range values {
			largest = max(largest, int(v))
		}
	} else {
		for ; len(values) >= 2; values = values[2:] {
			largest = max(largest, int(binary.LittleEndian.Uint16(values)))
		}
	}
	e.largest = largest
}

// leadingZeros counts the zero bytes at the start of b, in whole words of eight.
func leadingZeros(b []byte) int {
	all := len(b)
	for len(b) >= 32 && word(b)|word(b[8:])|word(b[16:])|word(b[24:]) == 0 {
		b = b[32:]
	}
	for len(b) >= 8 && word(b) == 0 {
		b = b[8:]
	}
	return all - len(b)
}

func word(b []byte) uint64 { return binary.LittleEndian.Uint64(b) }
