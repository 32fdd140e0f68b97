package artifact

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/apache/arrow/go/v15/arrow/flight"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
)

const (
	parquetMagic   = "PAR1"
	arrowSchemaKey = "ARROW:schema"
	pageValues     = 1 << 17
)

// A parquetEncoder writes a row group for each batch. Arrow's library frames and
// compresses the pages and makes the footer, but their contents come from
// [pageEncoder]: the library's own column writer spends some nanoseconds on each
// value and its two levels, which is minutes for a large tensor.
type parquetEncoder struct {
	sink       *stickyWriter
	tensor     Tensor
	footer     *metadata.FileMetaDataBuilder
	groups     int
	pages      pageEncoder
	compressed bytes.Buffer
}

func newParquetEncoder(w *stickyWriter, t Tensor) (tensorEncoder, error) {
	schema, err := t.schema()
	if err != nil {
		return nil, err
	}
	properties := tableProperties(schema)
	stored, err := pqarrow.ToParquet(schema, properties, pqarrow.DefaultWriterProps())
	if err != nil {
		return nil, err
	}
	e := &parquetEncoder{
		sink: w, tensor: t, footer: metadata.NewFileMetadataBuilder(stored, properties, nil),
		pages: pageEncoder{size: t.DType.Size(), rowValues: t.sampleValues(), defined: byte(stored.Column(0).MaxDefinitionLevel())},
	}
	keys, values := schema.Metadata().Keys(), schema.Metadata().Values()
	for i, key := range keys {
		if err := e.footer.AppendKeyValueMetadata(key, values[i]); err != nil {
			return nil, err
		}
	}
	if err := e.footer.AppendKeyValueMetadata(arrowSchemaKey, base64.StdEncoding.EncodeToString(flight.SerializeSchema(schema, memory.DefaultAllocator))); err != nil {
		return nil, err
	}
	_, err = io.WriteString(w, parquetMagic)
	return e, err
}

// parquetSizeBound allows for values that do not compress, for levels of a few
// bytes a row, for the dictionaries, and for Snappy's worst case of 7/6.
func parquetSizeBound(t Tensor) float64 {
	const rowBytes, dictionaryBytes = 16, 4 << 16
	return math.Ceil(1.5*float64(t.Shape[0])*float64(t.SampleBytes()+rowBytes)) + 2*dictionaryBytes
}

func (e *parquetEncoder) encode(samples []byte) error {
	group, ordinal := e.footer.AppendRowGroup(), int16(min(e.groups, math.MaxInt16)) // only encryption needs it to be unique
	e.groups++
	pager, err := file.NewPageWriter(e.sink, compress.Codecs.Snappy, compress.DefaultCompressionLevel, group.NextColumnChunk(), ordinal, 0, memory.DefaultAllocator, false, nil, nil)
	if err != nil {
		return err
	}
	// The dictionary comes first in the file, but is known only after the pages.
	pages, dictionary := e.pages.encode(samples, max(1, pageValues/e.tensor.sampleValues()))
	encoding, size := parquet.Encodings.Plain, len(dictionary)
	if dictionary != nil {
		encoding = parquet.Encodings.RLEDict
		if _, err := pager.WriteDictionaryPage(file.NewDictionaryPage(memory.NewBufferBytes(dictionary), int32(len(dictionary)/4), parquet.Encodings.Plain)); err != nil {
			return err
		}
	}
	for _, p := range pages {
		e.compressed.Reset()
		data := memory.NewBufferBytes(pager.Compress(&e.compressed, p.data))
		if _, err := pager.WriteDataPage(file.NewDataPageV1(data, int32(p.values), encoding, parquet.Encodings.RLE, parquet.Encodings.RLE, int32(len(p.data)))); err != nil {
			return err
		}
		size += len(p.data)
	}
	if err := pager.Close(dictionary != nil, false); err != nil {
		return err
	}
	group.SetNumRows(len(samples) / e.tensor.SampleBytes())
	return group.Finish(int64(size), ordinal)
}

func (e *parquetEncoder) finish() error {
	footer, err := e.footer.Finish()
	if err != nil {
		return err
	}
	n, err := footer.WriteTo(e.sink, nil)
	if err != nil {
		return err
	}
	_, err = e.sink.Write(append(binary.LittleEndian.AppendUint32(nil, uint32(n)), parquetMagic...))
	return err
}

func decodeParquet(f tensorFile) (Tensor, io.Reader, error) {
	properties := parquet.NewReaderProperties(nil)
	properties.BufferedStreamEnabled = true
	r, err := file.NewParquetReader(f, file.WithReadProps(properties))
	if err != nil {
		return Tensor{}, nil, err
	}
	text := r.MetaData().KeyValueMetadata().FindValue(arrowSchemaKey)
	if text == nil || r.MetaData().KeyValueMetadata().FindValue(formatKey) == nil {
		return Tensor{}, nil, ErrNotTensor
	}
	serialized, err := base64.StdEncoding.DecodeString(*text)
	if err != nil {
		return Tensor{}, nil, fmt.Errorf("its Arrow schema is damaged: %w", err)
	}
	schema, err := flight.DeserializeSchema(serialized, memory.DefaultAllocator)
	if err != nil {
		return Tensor{}, nil, err
	}
	t, err := tensorOf(schema)
	if err != nil {
		return Tensor{}, nil, err
	}
	t.Shape[0] = int(r.NumRows())
	const batch = 1 << 14
	d := &parquetDecoder{file: r, size: t.DType.Size(), values: make([]int32, batch), floats: make([]float32, batch), levels: make([]int16, batch), bytes: make([]byte, 4*batch)}
	return t, &batchReader{next: d.next}, nil
}

// A parquetDecoder reads a tensor's values. Parquet widens integers to int32.
type parquetDecoder struct {
	file   *file.Reader
	size   int // of a value in the tensor
	group  int // the next to open
	chunk  file.ColumnChunkReader
	values []int32
	floats []float32
	levels []int16
	bytes  []byte
}

func (d *parquetDecoder) next() (_ []byte, err error) {
	for d.chunk == nil || !d.chunk.HasNext() {
		if d.chunk != nil && d.chunk.Err() != nil {
			return nil, d.chunk.Err()
		}
		d.chunk = nil
		if d.group == d.file.NumRowGroups() {
			return nil, io.EOF
		}
		d.chunk, err = d.file.RowGroup(d.group).Column(0)
		if err != nil {
			return nil, err
		}
		d.group++
	}
	total, n, err := d.readBatch()
	switch {
	case err != nil:
		return nil, err
	case total == 0:
		return nil, io.ErrUnexpectedEOF
	case int64(n) != total:
		return nil, errNulls
	}
	for i, v := range d.values[:n] {
		binary.LittleEndian.PutUint32(d.bytes[i*d.size:], uint32(v)) // the next value overwrites any high bytes
	}
	return d.bytes[:n*d.size], nil
}

// readBatch fills d.values, with their bits where the column holds floats.
func (d *parquetDecoder) readBatch() (levels int64, values int, err error) {
	chunk, isFloat := d.chunk.(*file.Float32ColumnChunkReader)
	if !isFloat {
		return d.chunk.(*file.Int32ColumnChunkReader).ReadBatch(int64(len(d.values)), d.values, d.levels, nil)
	}
	levels, values, err = chunk.ReadBatch(int64(len(d.floats)), d.floats, d.levels, nil)
	for i, v := range d.floats[:values] {
		d.values[i] = int32(math.Float32bits(v))
	}
	return levels, values, err
}
