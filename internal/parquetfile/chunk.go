package parquetfile

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/schema"
	"github.com/apache/thrift/lib/go/thrift"
	"github.com/pierrec/lz4/v4"
	format "github.com/xitongsys/parquet-go/parquet"
)

const (
	lz4Raw       compress.Compression = 7
	maxPageBytes                      = 1 << 30
)

var errPage = errors.New("a page's lengths do not fit its bytes")

// A chunk presents a stored column chunk as uncompressed pages without the
// encodings of decoders. It holds one page, so it is quick only if read in order.
type chunk struct {
	stored *io.SectionReader
	codec  compress.Compression
	column *schema.Column

	mu    sync.Mutex
	next  int64  // where the next page is in stored
	start int64  // where rest is in the rewritten chunk
	rest  []byte // of the current page
}

// ReadAt gives bytes or an error, never both, since Arrow's buffer would panic.
// An error that is held back comes from the next call.
func (c *chunk) ReadAt(p []byte, offset int64) (int, error) {
	n, err := c.read(p, offset)
	if n > 0 {
		return n, nil
	}
	return 0, err
}

func (c *chunk) read(p []byte, offset int64) (n int, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if offset < c.start {
		c.next, c.start, c.rest = 0, 0, nil
	}
	for n < len(p) {
		if len(c.rest) == 0 {
			c.rest = nil
			if c.next >= c.stored.Size() {
				return n, io.EOF
			}
			c.rest, err = c.nextPage()
			if err != nil {
				// Not wrapped, since an io.EOF in a page must not pass for the chunk's end.
				return n, fmt.Errorf("column %q: %s", c.column.Path(), err.Error())
			}
		}
		used := min(offset+int64(n)-c.start, int64(len(c.rest)))
		copied := copy(p[n:], c.rest[used:])
		n, used = n+copied, used+int64(copied)
		c.start, c.rest = c.start+used, c.rest[used:]
	}
	return n, nil
}

// nextPage returns the next page rewritten, with its header.
func (c *chunk) nextPage() (page []byte, err error) {
	defer func() {
		// Codecs panic at damage, and Arrow may call from a goroutine of its own.
		if cause := recover(); cause != nil {
			page, err = nil, fmt.Errorf("%v", cause)
		}
	}()
	ctx := context.Background()
	section := io.NewSectionReader(c.stored, c.next, c.stored.Size()-c.next)
	buffered := bufio.NewReader(section)
	header := format.NewPageHeader()
	if err := header.Read(ctx, thrift.NewTCompactProtocolConf(&thrift.StreamTransport{Reader: buffered}, nil)); err != nil {
		return nil, err
	}
	read, _ := section.Seek(0, io.SeekCurrent) // cannot fail
	end := c.next + read - int64(buffered.Buffered()) + int64(header.CompressedPageSize)
	if header.CompressedPageSize < 0 || end > c.stored.Size() || max(header.CompressedPageSize, header.UncompressedPageSize) > maxPageBytes {
		return nil, errPage
	}
	body := make([]byte, header.CompressedPageSize)
	if _, err := io.ReadFull(buffered, body); err != nil {
		return nil, err
	}
	body, err = c.rewrite(header, body)
	if err != nil {
		return nil, err
	}
	header.CompressedPageSize, header.UncompressedPageSize, header.Crc = int32(len(body)), int32(len(body)), nil
	out := thrift.NewTMemoryBuffer()
	if err := header.Write(ctx, thrift.NewTCompactProtocolConf(out, nil)); err != nil {
		return nil, err
	}
	c.next = end
	return append(out.Bytes(), body...), nil
}

// rewrite returns a page's body uncompressed and decoded, and says so in its header.
func (c *chunk) rewrite(header *format.PageHeader, body []byte) (_ []byte, err error) {
	size := int(header.UncompressedPageSize)
	if v2 := header.DataPageHeaderV2; v2 != nil {
		n := int(v2.RepetitionLevelsByteLength) + int(v2.DefinitionLevelsByteLength)
		if n < 0 || n > len(body) {
			return nil, errPage
		}
		values := body[n:]
		if v2.IsCompressed {
			values, err = c.decompress(values, size-n)
			if err != nil {
				return nil, err
			}
		}
		v2.IsCompressed = false
		return c.plain(body[:n], values, &v2.Encoding, v2.NumValues)
	}
	body, err = c.decompress(body, size)
	v1 := header.DataPageHeader
	if err != nil || v1 == nil || decoders[v1.Encoding] == nil {
		return body, err
	}
	n := 0
	encodings := [2]format.Encoding{v1.RepetitionLevelEncoding, v1.DefinitionLevelEncoding}
	for i, highest := range [2]int16{c.column.MaxRepetitionLevel(), c.column.MaxDefinitionLevel()} {
		switch {
		case highest == 0:
		case encodings[i] != format.Encoding_RLE:
			return nil, fmt.Errorf("levels in the encoding %s cannot be read", encodings[i])
		case n+4 > len(body):
			return nil, errPage
		default:
			n += 4 + int(binary.LittleEndian.Uint32(body[n:]))
		}
	}
	if n > len(body) {
		return nil, errPage
	}
	return c.plain(body[:n], body[n:], &v1.Encoding, v1.NumValues)
}

// plain joins a page's levels to its values, of which there are at most count.
func (c *chunk) plain(levels, values []byte, encoding *format.Encoding, count int32) (_ []byte, err error) {
	if decode := decoders[*encoding]; decode != nil {
		*encoding = format.Encoding_PLAIN
		if len(values) > 0 { // a page of nulls may have none
			values, err = decode(values, valueBytes(c.column), int(count))
		}
	}
	return slices.Concat(levels, values), err
}

func (c *chunk) decompress(packed []byte, size int) ([]byte, error) {
	switch {
	case size < 0:
		return nil, errPage
	case size == 0:
		return nil, nil
	case c.codec == compress.Codecs.Uncompressed:
		return packed, nil
	}
	body := make([]byte, size)
	if c.codec == lz4Raw {
		n, err := lz4.UncompressBlock(packed, body)
		if err != nil {
			return nil, err
		}
		body = body[:n]
	} else {
		codec, err := compress.GetCodec(c.codec)
		if err != nil {
			return nil, err
		}
		body = codec.Decode(body, packed)
	}
	if len(body) != size {
		return nil, errPage
	}
	return body, nil
}
