package figure

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"

	"github.com/klauspost/compress/zlib"
)

// encodePage returns an opaque image as a PNG. Package image/png cannot record a
// resolution, and spends longer choosing row filters than all the drawing takes.
func encodePage(m *image.RGBA) ([]byte, error) {
	size := m.Rect.Size()
	var data bytes.Buffer
	z, err := zlib.NewWriterLevel(&data, 2)
	if err != nil {
		return nil, err
	}
	row := make([]byte, 1+3*size.X) // the first byte says "no filter"
	for y := range size.Y {
		for to, from := row[1:], m.Pix[y*m.Stride:]; len(to) >= 3 && len(from) >= 4; to, from = to[3:], from[4:] {
			to[0], to[1], to[2] = from[0], from[1], from[2]
		}
		if _, err := z.Write(row); err != nil {
			return nil, err
		}
	}
	if err := z.Close(); err != nil {
		return nil, err
	}

	be, file := binary.BigEndian, []byte("\x89PNG\r\n\x1a\n")
	chunk := func(name string, body []byte) {
		start := len(file) + 4
		file = append(append(be.AppendUint32(file, uint32(len(body))), name...), body...)
		file = be.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
	}
	pair := func(a, b int) []byte { return be.AppendUint32(be.AppendUint32(nil, uint32(a)), uint32(b)) }
	const trueColour, perMetre = 2, dpi * 10000 / 254
	chunk("IHDR", append(pair(size.X, size.Y), 8, trueColour, 0, 0, 0))
	chunk("pHYs", append(pair(perMetre, perMetre), 1))
	chunk("IDAT", data.Bytes())
	chunk("IEND", nil)
	return file, nil
}
