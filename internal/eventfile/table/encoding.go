package table

import (
	"bufio"
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	byteOrderMark = "\xef\xbb\xbf"
	westernNote   = "text that is not UTF-8 was read as Windows-1252; set encoding if its letters come out wrong"
)

// encoding returns the encoding of a text that starts with head, or nil for
// UTF-8. A byte order mark overrules the option.
func (o Options) encoding(head []byte) (encoding.Encoding, error) {
	switch {
	case bytes.HasPrefix(head, []byte(byteOrderMark)):
		return nil, nil
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case bytes.HasPrefix(head, []byte("\xff\xfe")), bytes.HasPrefix(head, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case o.Encoding != "":
		return namedEncoding(o.Encoding)
	}
	var zeros [2]int // at even and odd offsets
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch many := len(head) / 4; {
	case zeros[1] > many && zeros[0] <= many/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case zeros[0] > many && zeros[1] <= many/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	}
	return nil, nil
}

func namedEncoding(name string) (encoding.Encoding, error) {
	plain := strings.TrimSuffix(strings.ToLower(name), "-sig")
	for _, spelling := range []string{plain, strings.ReplaceAll(plain, "-", ""), strings.ReplaceAll(plain, "_", "-")} {
		e, err := htmlindex.Get(spelling)
		if err != nil {
			e, _ = ianaindex.IANA.Encoding(spelling) // nil if unknown
		}
		if e == unicode.UTF8 {
			return nil, nil
		}
		if e != nil && e != encoding.Replacement {
			return e, nil
		}
	}
	return nil, optionErrorf("encoding", "unknown encoding %q; use a name such as utf-8, utf-16le, windows-1250, iso-8859-2, shift_jis or gbk", name)
}

// decodedSource converts a source to UTF-8 without a byte order mark.
func decodedSource(src source, e encoding.Encoding) source {
	return source{open: func() (stream, error) {
		s, err := src.open()
		if err != nil {
			return s, err
		}
		if e != nil {
			s.Reader = e.NewDecoder().Reader(bufio.NewReaderSize(s.Reader, 64<<10))
		}
		text := bufio.NewReader(s.Reader)
		// An error here comes again from the next read.
		if head, _ := text.Peek(len(byteOrderMark)); string(head) == byteOrderMark {
			_, _ = text.Discard(len(byteOrderMark))
		}
		return stream{text, s.done}, nil
	}}
}

// western reads a cell as Windows-1252 unless it is valid UTF-8, which accented
// text in that encoding almost never is. Deciding by the cell needs no look
// ahead for a file's first accent, and suits files joined from both kinds.
func western(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	var b strings.Builder
	for i := range len(text) {
		b.WriteRune(charmap.Windows1252.DecodeByte(text[i]))
	}
	return b.String()
}
