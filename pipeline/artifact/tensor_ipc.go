package artifact

import (
	"io"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// An ipcEncoder writes an Arrow IPC file. It does not compress, so that readers
// can map the file into memory.
type ipcEncoder struct {
	tensor Tensor
	schema *arrow.Schema
	writer *ipc.FileWriter
}

func newIPCEncoder(w *stickyWriter, t Tensor) (tensorEncoder, error) {
	schema, err := t.schema()
	if err != nil {
		return nil, err
	}
	writer, err := ipc.NewFileWriter(w, ipc.WithSchema(schema))
	return &ipcEncoder{t, schema, writer}, err
}

func (e *ipcEncoder) encode(samples []byte) error {
	rows := len(samples) / e.tensor.SampleBytes()
	values := array.NewData(arrowTypes[e.tensor.DType], rows*e.tensor.sampleValues(), []*memory.Buffer{nil, memory.NewBufferBytes(samples)}, nil, 0, 0)
	lists := array.NewData(e.schema.Field(0).Type, rows, []*memory.Buffer{nil}, []arrow.ArrayData{values}, 0, 0)
	return e.writer.Write(array.NewRecord(e.schema, []arrow.Array{array.MakeFromData(lists)}, int64(rows)))
}

func (e *ipcEncoder) finish() error { return e.writer.Close() }

func decodeIPC(f tensorFile) (Tensor, io.Reader, error) {
	r, err := ipc.NewFileReader(f)
	if err != nil {
		return Tensor{}, nil, err
	}
	t, err := tensorOf(r.Schema())
	if err != nil {
		return Tensor{}, nil, err
	}
	t.Shape[0], err = countRows(r)
	if err != nil {
		return Tensor{}, nil, err
	}
	return t, &batchReader{next: func() ([]byte, error) {
		batch, err := r.Read()
		if err != nil {
			return nil, err
		}
		lists := batch.Column(0).(*array.FixedSizeList)
		if lists.NullN() > 0 || lists.ListValues().NullN() > 0 {
			return nil, errNulls
		}
		return lists.ListValues().Data().Buffers()[1].Bytes()[:lists.Len()*t.SampleBytes()], nil
	}}, nil
}

// countRows finds what the footer does not say. A [TensorWriter] fills every
// batch but the last, so two tell the number; the schema's own count confirms
// that no other program has cut or joined them.
func countRows(r *ipc.FileReader) (int, error) {
	rows := 0
	if n := r.NumRecords(); n > 0 {
		first, err := r.RecordAt(0)
		if err != nil {
			return 0, err
		}
		last, err := r.RecordAt(n - 1)
		if err != nil {
			return 0, err
		}
		rows = (n-1)*int(first.NumRows()) + int(last.NumRows())
	}
	if stated, _ := r.Schema().Metadata().GetValue(samplesKey); stated != strconv.Itoa(rows) {
		return 0, ErrNotTensor
	}
	return rows, nil
}
