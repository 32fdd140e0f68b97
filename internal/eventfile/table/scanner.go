package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A scanner splits delimited text into records, by RFC 4180. It differs from
// encoding/csv in that a quote inside an unquoted field (5'10") is plain text
// while an unclosed quote is still an error, a lone CR ends a line, a record's
// size is bounded, and fields are slices of a block rather than copies.
type scanner struct {
	r         io.Reader
	separator byte
	blockSize int
	// loose allows spaces around a quoted field, and takes a field such as
	// "Big" Joe as plain text. It takes a run of spaces as one separator.
	loose bool
	// swallowed, if set, is told the lines of the first record in which a quoted
	// field seems to have taken in other records.
	swallowed func(first, last int64)

	scratch []byte
	rest    string // read but not yet scanned
	eof     bool
	lines   int64 // lines scanned
	offset  int64 // bytes scanned
	unended int64 // the first line of a last record that has no line ending
	fields  []string
}

// errShort means that a record may go on past the end of the block.
var errShort = errors.New("record is incomplete")

func newScanner(r io.Reader, separator byte) *scanner {
	return &scanner{r: r, separator: separator, blockSize: 256 << 10}
}

// next returns the next record and its first line, or io.EOF. An empty line is
// a record of one empty field. The slice is reused by the next call.
func (s *scanner) next() (fields []string, line int64, err error) {
	line = s.lines + 1
	for {
		if s.rest == "" && s.eof {
			return nil, line, io.EOF
		}
		switch err := s.record(); {
		case err == nil:
			return s.fields, line, nil
		case !errors.Is(err, errShort):
			return nil, line, fmt.Errorf("row %d: %w", line, err)
		case len(s.rest) >= maxRowBytes:
			return nil, line, fmt.Errorf("row %d: longer than the limit of %d MiB; is a closing quote missing?", line, maxRowBytes>>20)
		}
		if err := s.fill(); err != nil {
			return nil, line, err
		}
	}
}

// fill extends rest, at least doubling it, so that rescans cost linear time.
func (s *scanner) fill() error {
	size := min(len(s.rest)+max(s.blockSize, len(s.rest)), maxRowBytes)
	s.scratch = slices.Grow(s.scratch[:0], size)[:size]
	n := copy(s.scratch, s.rest)
	// Not io.ReadFull: it reports a short block with the same error as a
	// decompressor reports a truncated stream.
	for n < size && !s.eof {
		m, err := s.r.Read(s.scratch[n:])
		n += m
		s.eof = errors.Is(err, io.EOF)
		if err != nil && !s.eof {
			return err
		}
	}
	s.rest = string(s.scratch[:n])
	return nil
}

// record scans one record into fields. On an error it consumes nothing.
func (s *scanner) record() error {
	text, separator, lines, i := s.rest, s.separator, 1, 0
	s.fields = s.fields[:0]
	aligned := s.loose && separator == ' '
	for {
		for aligned && i < len(text) && text[i] == ' ' {
			i++
		}
		start := i
		plain := true
		if open := s.skipSpaces(text, i); open < len(text) && text[open] == '"' {
			field, n, err := s.quoted(text[open:])
			if err != nil {
				return err
			}
			end, breaks := s.skipSpaces(text, open+n), strings.Count(field, "\n")
			plain = s.loose && breaks == 0 && end < len(text) && text[end] != separator && text[end] != '\n' && text[end] != '\r'
			if !plain {
				i, lines, s.fields = end, lines+breaks, append(s.fields, field)
			}
		}
		if plain {
			for i < len(text) && text[i] != separator && text[i] != '\n' && text[i] != '\r' {
				i++
			}
			s.fields = append(s.fields, text[start:i])
		}
		if aligned { // spaces at the end of a line separate nothing
			if rest := strings.TrimLeft(text[i:], " "); rest == "" || rest[0] == '\n' || rest[0] == '\r' {
				i = len(text) - len(rest)
			}
		}
		switch {
		case i+1 >= len(text) && !s.eof: // the byte after a CR matters too
			return errShort
		case len(s.fields) > maxColumns:
			return fmt.Errorf("more than the limit of %d columns", maxColumns)
		case i == len(text):
			s.unended = s.lines + 1
		case text[i] == separator:
			i++
			continue
		case strings.HasPrefix(text[i:], "\r\n"):
			i += 2
		case text[i] == '\n', text[i] == '\r':
			i++
		default:
			return fmt.Errorf(`field %d goes on after its closing quote; close every quoted field, and double ("") the quotes inside it`, len(s.fields))
		}
		if lines > 1 && s.swallowed != nil && slices.ContainsFunc(s.fields, s.holdsRecords) {
			s.swallowed(s.lines+1, s.lines+int64(lines))
			s.swallowed = nil
		}
		s.rest, s.offset, s.lines = text[i:], s.offset+int64(i), s.lines+int64(lines)
		return nil
	}
}

// holdsRecords reports whether a field has a record's worth of separators for
// each line break, as the text between two stray quotes in one column has.
func (s *scanner) holdsRecords(field string) bool {
	breaks := strings.Count(field, "\n")
	return breaks > 0 && len(s.fields) > 2 && strings.Count(field, string(s.separator)) == breaks*(len(s.fields)-1)
}

func (s *scanner) skipSpaces(text string, i int) int {
	for i < len(text) && text[i] == ' ' && s.loose && s.separator != ' ' {
		i++
	}
	return i
}

// quoted returns the value and length of the quoted field that starts text.
func (s *scanner) quoted(text string) (field string, n int, err error) {
	escaped := false
	for n = 1; ; n++ {
		k := strings.IndexByte(text[n:], '"')
		if k < 0 && s.eof {
			return "", 0, fmt.Errorf("the quote that opens field %d is never closed; is the file cut short?", len(s.fields)+1)
		}
		if k < 0 {
			return "", 0, errShort
		}
		n += k + 1
		if n == len(text) || text[n] != '"' {
			break
		}
		escaped = true
	}
	field = text[1 : n-1]
	if escaped {
		field = strings.ReplaceAll(field, `""`, `"`)
	}
	if strings.IndexByte(field, '\r') >= 0 {
		field = strings.ReplaceAll(field, "\r\n", "\n")
	}
	return field, n, nil
}
