package parquetfile

import (
	"encoding/binary"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/schema"
	format "github.com/xitongsys/parquet-go/parquet"
)

// decoders turn at most count values into the encoding PLAIN. Each value has
// width bytes, or any number if width is 0. They are written here because
// Arrow's are internal, and the second reader's box each value and trust each length.
var decoders = map[format.Encoding]func(data []byte, width, count int) ([]byte, error){
	format.Encoding_BYTE_STREAM_SPLIT:       joinStreams,
	format.Encoding_DELTA_BINARY_PACKED:     deltaIntegers,
	format.Encoding_DELTA_LENGTH_BYTE_ARRAY: deltaLengthStrings,
	format.Encoding_DELTA_BYTE_ARRAY:        deltaStrings,
}

func valueBytes(c *schema.Column) int {
	switch c.PhysicalType() {
	case parquet.Types.ByteArray:
		return 0
	case parquet.Types.FixedLenByteArray:
		return c.TypeLength()
	}
	return c.PhysicalType().ByteSize()
}

// joinStreams decodes all the first bytes, followed by all the second, and so on.
func joinStreams(data []byte, width, count int) ([]byte, error) {
	if width <= 0 || len(data)%width != 0 || len(data)/width > count {
		return nil, errPage
	}
	plain, n := make([]byte, len(data)), len(data)/width
	for stream := range width {
		for i, b := range data[stream*n : (stream+1)*n] {
			plain[i*width+stream] = b
		}
	}
	return plain, nil
}

func deltaIntegers(data []byte, width, count int) ([]byte, error) {
	values, _, err := unpackDeltas(data, count)
	if err != nil || width != 4 && width != 8 {
		return nil, errPage
	}
	plain := make([]byte, 0, len(values)*width+4)
	for i, v := range values {
		plain = binary.LittleEndian.AppendUint64(plain, uint64(v))[:(i+1)*width]
	}
	return plain, nil
}

// deltaLengthStrings decodes the strings' lengths, followed by their bytes.
func deltaLengthStrings(data []byte, width, count int) ([]byte, error) {
	return joinStrings(nil, data, width, count)
}

// deltaStrings decodes how many bytes each string shares with the one before,
// followed by the remainders.
func deltaStrings(data []byte, width, count int) ([]byte, error) {
	shared, rest, err := unpackDeltas(data, count)
	if err != nil {
		return nil, err
	}
	return joinStrings(shared, rest, width, count)
}

func joinStrings(shared []int64, data []byte, width, count int) ([]byte, error) {
	lengths, data, err := unpackDeltas(data, count)
	if err != nil || shared != nil && len(shared) != len(lengths) {
		return nil, errPage
	}
	var plain, value []byte
	for i, length := range lengths {
		keep, n := 0, int(int32(length))
		if shared != nil {
			keep = int(int32(shared[i]))
		}
		if keep < 0 || keep > len(value) || n < 0 || n > len(data) || width > 0 && keep+n != width || len(plain)+keep+n > maxPageBytes {
			return nil, errPage
		}
		value, data = append(value[:keep], data[:n]...), data[n:]
		if width == 0 {
			plain = binary.LittleEndian.AppendUint32(plain, uint32(len(value)))
		}
		plain = append(plain, value...)
	}
	return plain, nil
}

// unpackDeltas decodes DELTA_BINARY_PACKED, and returns the bytes that follow.
// Sums wrap, so the low half of each is right for 32-bit values too.
func unpackDeltas(data []byte, count int) (values []int64, rest []byte, err error) {
	var header [3]uint64
	for i := range header {
		v, n := binary.Uvarint(data)
		if n <= 0 || v > maxPageBytes/8 {
			return nil, nil, errPage
		}
		header[i], data = v, data[n:]
	}
	blockSize, miniblocks, total := int(header[0]), int(header[1]), int(header[2])
	last, n := binary.Varint(data)
	if n <= 0 || total > count || blockSize == 0 || miniblocks == 0 || blockSize%(8*miniblocks) != 0 {
		return nil, nil, errPage
	}
	values, data = append(values, last), data[n:]
	each := blockSize / miniblocks
	for len(values) < total {
		least, n := binary.Varint(data)
		if n <= 0 || n+miniblocks > len(data) {
			return nil, nil, errPage
		}
		widths := data[n : n+miniblocks]
		data = data[n+miniblocks:]
		for ; len(widths) > 0 && len(values) < total; widths = widths[1:] {
			bits, wanted := int(widths[0]), min(each, total-len(values))
			if bits > 64 || wanted*bits > 8*len(data) {
				return nil, nil, errPage
			}
			for i := range wanted {
				last += least + int64(bitsAt(data, i*bits, bits))
				values = append(values, last)
			}
			data = data[min(each*bits/8, len(data)):]
		}
	}
	return values[:total], data, nil
}

// bitsAt returns n bits from a position, the least significant first.
func bitsAt(data []byte, position, n int) (v uint64) {
	for got := 0; got < n; {
		at := position + got
		v |= uint64(data[at/8]>>(at%8)) << got
		got += 8 - at%8
	}
	return v & (1<<n - 1)
}
