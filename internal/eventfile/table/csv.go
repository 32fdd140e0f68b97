package table

import (
	"fmt"
	"strings"
)

var separatorNames = map[string]byte{"tab": '\t', `\t`: '\t', "comma": ',', "semicolon": ';', "pipe": '|', "space": ' '}

// separator returns the stated separator, or 0.
func (o Options) separator() (byte, error) {
	if c, ok := separatorNames[strings.ToLower(o.Separator)]; ok || o.Separator == "" {
		return c, nil
	}
	if len(o.Separator) != 1 || o.Separator[0] >= 0x80 || strings.ContainsAny(o.Separator, "\"\r\n\x00") {
		return 0, optionErrorf("separator", `separator is %q; it must be one ASCII character, such as ";", or "tab"`, o.Separator)
	}
	return o.Separator[0], nil
}

// csvRows is the rowSource of delimited text.
type csvRows struct {
	*scanner
	stream stream
}

func (r csvRows) done() float64 { return r.stream.done() }

func (op *opening) openCSV(src source, head string) (Reader, error) {
	separator, err := op.separator()
	if err != nil {
		return nil, err
	}
	hint, hinted := separatorLine(head)
	if separator == 0 {
		separator = hint
	}
	if separator == 0 {
		separator = sniffSeparator(head, op.HeaderRow)
	}
	if len(op.Columns) > 1 && op.Separator == "" && strings.IndexByte(head, separator) < 0 {
		separator = ' '
	}
	g := &gridReader{options: op.Options, head: head, separator: separator, rowNames: hasRowNames(head, separator)}
	if separator == ' ' && op.Separator == "" && !hinted && len(op.Columns) == 0 {
		g.note("the columns were split at spaces, which shifts the cells of a row that has both a blank cell and an unquoted space in another; set separator: space to confirm it")
	}
	g.open = func() (rowSource, error) {
		s, err := src.open()
		if err != nil {
			return nil, err
		}
		r := csvRows{newScanner(s, separator), s}
		r.loose = true
		r.swallowed = func(first, last int64) {
			g.note(fmt.Sprintf("lines %d to %d were read as one row, since a quote opens on the first and closes on the last, but they look like separate rows; if they are, remove the stray quotes there and further on", first, last))
		}
		if hinted {
			_, _, err = r.next()
		}
		return r, err
	}
	return g, g.start()
}

// hasRowNames reports whether a text starts as R's write.table starts it, with a
// quoted column name on the first line and a quoted row name on the second.
func hasRowNames(head string, separator byte) bool {
	_, second, _ := strings.Cut(head, "\n")
	rest, quoted := strings.CutPrefix(second, `"`)
	return strings.HasPrefix(head, `"`) && quoted && strings.HasPrefix(strings.TrimLeft(rest, "0123456789"), `"`+string(separator))
}

// separatorLine reads the first line "sep=;" by which a file tells Excel its separator.
func separatorLine(head string) (byte, bool) {
	line := strings.Trim(head[:max(0, strings.IndexAny(head, "\r\n"))], `" `)
	if len(line) < 5 || !strings.EqualFold(line[:4], "sep=") || strings.Trim(line[5:], line[4:5]) != "" {
		return 0, false
	}
	return line[4], true
}

// sniffSeparator picks the separator that gives the most rows the width of the
// header. Among near equals, that which finds the most column names wins, and
// then the one least likely to occur in a value. Spaces are the last resort.
func sniffSeparator(head string, headerRow int) byte {
	best, bestShare, bestNames := byte(','), 0.0, 0
	for _, separator := range []byte("\t;|, ") {
		if strings.IndexByte(head, separator) < 0 || separator == ' ' && bestShare > 0 {
			continue
		}
		s := newScanner(strings.NewReader(head), separator)
		s.loose, s.blockSize = true, 32<<10
		// A fault ends the sample, and is reported when the file is read.
		sample, _ := readSample(csvRows{scanner: s}, int64(headerRow), 200)
		if len(sample) == 0 {
			continue
		}
		if headerRow == 0 {
			sample = sample[findHeader(sample, true):]
		}
		header, width := sample[0].cells, usualWidth(sample)
		if filled(header) < 2 || separator == ' ' && (filled(header) < 3 || len(sample) < 2) {
			continue
		}
		share := 0.0
		for _, r := range sample {
			if len(r.cells) == width || isComment(r.cells) {
				share += 1 / float64(len(sample))
			}
		}
		if !fits(header, width) {
			share /= 2
		}
		if names := labels(header); share > bestShare+0.2 || share > bestShare-0.2 && names > bestNames || bestShare == 0 {
			best, bestShare, bestNames = separator, share, names
		}
	}
	return best
}
