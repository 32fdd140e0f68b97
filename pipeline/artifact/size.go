package artifact

import (
	"os"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
)

// A Size is what can be told of a file without reading its data. The fields are
// floats, so that an estimate that multiplies them cannot overflow.
type Size struct {
	File float64 // its bytes

	// These are zero unless it is Parquet.
	Rows    float64
	Decoded float64 // the bytes of its values in memory
	Reading float64 // the most that ReadTable holds at once
}

// SizeOf measures a file. One that cannot be read is left to its reader to report.
func SizeOf(path string) (size Size) {
	f, err := os.Open(path)
	if err != nil {
		return size
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil {
		size.File = float64(info.Size())
	}
	defer func() { _ = recover() }() // Arrow may panic on a damaged footer
	pq, err := file.NewParquetReader(f)
	if err != nil {
		return size
	}
	meta := pq.MetaData()
	columns := make([]float64, meta.Schema.NumColumns())
	for _, group := range meta.RowGroups {
		for i, chunk := range group.Columns {
			width := 8.0
			switch meta.Schema.Column(i).PhysicalType() {
			case parquet.Types.Boolean:
				width = 1
			case parquet.Types.Int32, parquet.Types.Float:
				width = 4
			case parquet.Types.ByteArray:
				width = 16 // a dictionary hides the lengths of its texts
			}
			columns[i] += max(width*float64(chunk.MetaData.NumValues), float64(chunk.MetaData.TotalUncompressedSize))
		}
	}
	scratch := 0.0 // columns are read one at a time, into buffers that double
	for i, bytes := range columns {
		size.Decoded += bytes
		if meta.Schema.Column(i).MaxRepetitionLevel() > 0 {
			bytes *= 2 // a list has two levels for each value
		}
		scratch = max(scratch, bytes)
	}
	size.Rows, size.Reading = float64(meta.NumRows), size.Decoded+scratch
	return size
}
