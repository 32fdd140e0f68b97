package sqlite

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
)

// MaxRowBytes is the limit on one row.
const MaxRowBytes = 128 << 20

// The kinds of page in a table's b-tree.
const (
	interiorPage = 5
	leafPage     = 13
)

var be = binary.BigEndian

func damaged(format string, args ...any) error {
	return fmt.Errorf("the database is damaged or cut short (%s); copy or export it again", fmt.Sprintf(format, args...))
}

// A DB is an open database.
type DB struct {
	file             io.ReaderAt
	pageSize, usable int // a page may end in reserved bytes
	pages            int64
}

// Open checks the header of a file.
func Open(file *io.SectionReader) (*DB, error) {
	var h [100]byte
	if _, err := file.ReadAt(h[:], 0); err != nil {
		return nil, damaged("no header")
	}
	size := int(be.Uint16(h[16:]))
	if size == 1 {
		size = 1 << 16
	}
	db := &DB{file: file, pageSize: size, usable: size - int(h[20])}
	if bits.OnesCount(uint(size)) != 1 || db.usable < 480 {
		return nil, damaged("pages of %d bytes", size)
	}
	db.pages = file.Size() / int64(size)
	// The count of pages is valid if the two change counters agree.
	if stated := int64(be.Uint32(h[28:])); stated > db.pages && be.Uint32(h[24:]) == be.Uint32(h[92:]) {
		return nil, damaged("%d of %d pages", db.pages, stated)
	}
	if be.Uint32(h[56:]) > 1 {
		return nil, errors.New("the database is in UTF-16; export it again in UTF-8")
	}
	return db, nil
}

// A cursor walks a table's b-tree from left to right.
type cursor struct {
	db      *DB
	pending []uint32 // pages to visit, the next one last
	leaf    []byte
	cells   []byte // the offsets of those in leaf that are unread
	visited int64  // no page is read twice, so more than db.pages is a cycle
	bytes   int64  // nor can the rows be larger than the file
}

func (c *cursor) page(number uint32) ([]byte, error) {
	c.visited++
	if number == 0 || int64(number) > c.db.pages || c.visited > c.db.pages {
		return nil, damaged("a wrong link to page %d", number)
	}
	page := make([]byte, c.db.usable)
	_, err := c.db.file.ReadAt(page, int64(number-1)*int64(c.db.pageSize))
	return page, err
}

// descend visits the next page.
func (c *cursor) descend() error {
	number := c.pending[len(c.pending)-1]
	c.pending = c.pending[:len(c.pending)-1]
	page, err := c.page(number)
	if err != nil {
		return err
	}
	header := page
	if number == 1 {
		header = page[100:]
	}
	n := 2 * int(be.Uint16(header[3:]))
	switch {
	case header[0] == leafPage && 8+n <= len(header):
		c.leaf, c.cells = page, header[8:8+n]
		return nil
	case header[0] != interiorPage || 12+n > len(header) || int64(len(c.pending)) > c.db.pages:
		return damaged("page %d is not of a table", number)
	}
	c.pending = append(c.pending, be.Uint32(header[8:]))
	for i := n - 2; i >= 0; i -= 2 {
		at := int(be.Uint16(header[12+i:]))
		if at+4 > len(page) {
			return damaged("a cell outside page %d", number)
		}
		c.pending = append(c.pending, be.Uint32(page[at:]))
	}
	return nil
}

// next returns a row's rowid and record, or io.EOF.
func (c *cursor) next() (rowid int64, record []byte, err error) {
	for len(c.cells) == 0 {
		if len(c.pending) == 0 {
			return 0, nil, io.EOF
		}
		if err := c.descend(); err != nil {
			return 0, nil, err
		}
	}
	cell := c.leaf[min(int(be.Uint16(c.cells)), len(c.leaf)):]
	c.cells = c.cells[2:]
	length, cell := varint(cell)
	id, cell := varint(cell)
	c.bytes += int64(min(length, math.MaxInt32))
	switch {
	case cell == nil || c.bytes > c.db.pages*int64(c.db.pageSize):
		return 0, nil, damaged("a row of %d bytes", length)
	case length > MaxRowBytes:
		return 0, nil, fmt.Errorf("a row is larger than the limit of %d MiB; simplify its shape", MaxRowBytes>>20)
	}
	record, err = c.payload(cell, int(length))
	return int64(id), record, err
}

// payload gathers a record from its cell and any overflow pages.
func (c *cursor) payload(cell []byte, size int) ([]byte, error) {
	most, least := c.db.usable-35, (c.db.usable-12)*32/255-23
	if size <= most && size <= len(cell) {
		return cell[:size], nil
	}
	local := least + (size-least)%(c.db.usable-4)
	if local > most {
		local = least
	}
	if size <= most || local+4 > len(cell) {
		return nil, damaged("a row outside its page")
	}
	record, link := append(make([]byte, 0, size), cell[:local]...), cell[local:]
	for len(record) < size {
		page, err := c.page(be.Uint32(link))
		if err != nil {
			return nil, err
		}
		record, link = append(record, page[4:min(len(page), 4+size-len(record))]...), page
	}
	return record, nil
}

// varint returns the number at the start of b, and the rest, which is nil if b is too short.
func varint(b []byte) (v uint64, rest []byte) {
	for i, c := range b {
		if i == 8 {
			return v<<8 | uint64(c), b[9:]
		}
		v = v<<7 | uint64(c&0x7f)
		if c < 0x80 {
			return v, b[i+1:]
		}
	}
	return 0, nil
}

// decode overwrites values with those of a record, which may have fewer.
func decode(record []byte, values []any) error {
	end, rest := varint(record)
	if rest == nil || end > uint64(len(record)) || int(end) < len(record)-len(rest) {
		return damaged("a row without a header")
	}
	types, body := record[len(record)-len(rest):end], record[end:]
	for i := 0; len(types) > 0; i++ {
		var serial uint64
		serial, types = varint(types)
		size := (serial - 12) / 2
		if serial < 12 {
			size = [12]uint64{0, 1, 2, 3, 4, 6, 8, 8}[serial]
		}
		if types == nil || i == len(values) || size > uint64(len(body)) {
			return damaged("a row that does not fit its table")
		}
		values[i], body = value(serial, body[:size]), body[size:]
	}
	return nil
}

func value(serial uint64, b []byte) any {
	switch {
	case serial >= 12 && serial%2 == 0:
		return b
	case serial >= 12:
		return string(b)
	case serial == 8, serial == 9:
		return int64(serial - 8)
	case serial == 7:
		return math.Float64frombits(be.Uint64(b))
	case len(b) == 0:
		return nil
	}
	v := int64(int8(b[0]))
	for _, c := range b[1:] {
		v = v<<8 | int64(c)
	}
	return v
}
