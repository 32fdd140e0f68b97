package figure

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"

	"github.com/klauspost/compress/zlib"
)

// This file writes PNG itself because image/png cannot record a resolution, and
// spends longer choosing row filters than all the drawing takes.

// encodePage returns an opaque image as a PNG.
func encodePage(m *image.RGBA) ([]byte, error) {
	const trueColour = 2
	return encode(m.Rect.Size(), trueColour, 3, nil, func(row []byte, y int) {
		from := m.Pix[y*m.Stride:]
		for ; len(row) >= 3 && len(from) >= 4; row, from = row[3:], from[4:] {
			row[0], row[1], row[2] = from[0], from[1], from[2]
		}
	})
}

// encodePicture returns an image with a palette of color.NRGBA as a PNG.
func encodePicture(m *image.Paletted) ([]byte, error) {
	const indexed = 3
	return encode(m.Rect.Size(), indexed, 1, m.Palette, func(row []byte, y int) { copy(row, m.Pix[y*m.Stride:]) })
}

func encode(size image.Point, colourType byte, pixelBytes int, palette color.Palette, read func(row []byte, y int)) ([]byte, error) {
	var data bytes.Buffer
	z, err := zlib.NewWriterLevel(&data, 2)
	if err != nil {
		return nil, err
	}
	row := make([]byte, 1+size.X*pixelBytes) // the first byte says "no filter"
	for y := range size.Y {
		read(row[1:], y)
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
	chunk("IHDR", append(pair(size.X, size.Y), 8, colourType, 0, 0, 0))
	if palette != nil {
		var colours, opacities []byte
		for _, c := range palette {
			c := c.(color.NRGBA)
			colours, opacities = append(colours, c.R, c.G, c.B), append(opacities, c.A)
		}
		chunk("PLTE", colours)
		chunk("tRNS", opacities)
	} else {
		const perMetre = dpi * 10000 / 254
		chunk("pHYs", append(pair(perMetre, perMetre), 1))
	}
	chunk("IDAT", data.Bytes())
	chunk("IEND", nil)
	return file, nil
}
