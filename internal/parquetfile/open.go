// Package parquetfile opens Parquet files for Arrow's reader, whoever wrote them.
//
// Arrow v15 lacks LZ4_RAW and BYTE_STREAM_SPLIT, and loses its place in nullable
// delta-encoded columns; its codecs and decoders cannot be replaced from outside.
// So a column chunk that uses one of these is shown to it as uncompressed PLAIN
// pages, made one at a time as it reads. All other chunks are read as they are.
package parquetfile

import (
	"bytes"
	"encoding/base64"
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
	format "github.com/xitongsys/parquet-go/parquet"
)

// Rewritten chunks have addresses past the end of any file, a window each.
const (
	firstWindow = 1 << 61
	windowBytes = 1 << 36
)

// Open reads the footer of a file. Nil properties are the defaults. In the
// metadata of the result, a rewritten chunk's codec, place and size are not the
// file's. Like Arrow, it may panic on a damaged file.
func Open(r parquet.ReaderAtSeeker, properties *parquet.ReaderProperties) (*file.Reader, error) {
	own := *parquet.NewReaderProperties(nil)
	if properties != nil {
		own = *properties
	}
	v := &view{ReaderAtSeeker: r}
	f, err := file.NewParquetReader(v, file.WithReadProps(&own))
	if err != nil {
		return nil, err
	}
	meta := f.MetaData()
	for _, group := range meta.RowGroups {
		for i, column := range group.Columns {
			m := column.MetaData
			if m == nil || column.CryptoMetadata != nil {
				continue
			}
			rewrite := compress.Compression(m.Codec) == lz4Raw
			for _, e := range m.Encodings {
				rewrite = rewrite || decoders[format.Encoding(e)] != nil
			}
			if !rewrite {
				continue
			}
			start := m.DataPageOffset
			if at := m.GetDictionaryPageOffset(); at > 0 && at < start {
				start = at
			}
			stored := io.NewSectionReader(r, start, m.TotalCompressedSize)
			m.DataPageOffset = firstWindow + int64(len(v.chunks))*windowBytes
			v.chunks = append(v.chunks, &chunk{stored: stored, codec: compress.Compression(m.Codec), column: meta.Schema.Column(i)})
			m.Codec, m.DictionaryPageOffset, m.TotalCompressedSize = 0, nil, windowBytes
			own.BufferedStreamEnabled = true // or Arrow would allocate a whole window
		}
	}
	dropUnknownSchema(meta)
	return f, nil
}

// dropUnknownSchema removes a stored Arrow schema that has a type unknown to
// Arrow v15, such as Polars' Int128, so that the columns take their Parquet
// types. One that alone holds a geometry's reference system stays, and fails.
func dropUnknownSchema(meta *metadata.FileMetaData) {
	const key = "ARROW:schema"
	pairs := meta.KeyValueMetadata()
	stored := pairs.FindValue(key)
	if stored == nil || schemaIsKnown(meta) {
		return
	}
	serialized, _ := base64.StdEncoding.DecodeString(*stored) // as much as can be
	if bytes.Contains(serialized, []byte("geoarrow.")) && pairs.FindValue("geo") == nil {
		return
	}
	i := slices.Index(pairs.Keys(), key)
	meta.FileMetaData.KeyValueMetadata = slices.Delete(pairs, i, i+1)
}

func schemaIsKnown(meta *metadata.FileMetaData) (known bool) {
	defer func() { _ = recover() }() // Arrow panics at some unknown types
	_, err := pqarrow.NewSchemaManifest(meta.Schema, meta.KeyValueMetadata(), nil)
	return err == nil
}

// A view is a file, and beyond its end the rewritten chunks.
type view struct {
	parquet.ReaderAtSeeker
	chunks []*chunk
}

func (v *view) ReadAt(p []byte, offset int64) (int, error) {
	i := (offset - firstWindow) / windowBytes
	if offset < firstWindow || i >= int64(len(v.chunks)) {
		return v.ReaderAtSeeker.ReadAt(p, offset)
	}
	return v.chunks[i].ReadAt(p, offset%windowBytes)
}
