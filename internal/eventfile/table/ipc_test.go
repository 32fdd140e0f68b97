package table

import (
	"bytes"
	"errors"
	"io"
	"runtime/metrics"
	"strings"
	"testing"

	flatbuffers "github.com/google/flatbuffers/go"
)

func allocatedBytes() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func drainArrow(t *testing.T, name string, data []byte) error {
	in, size := bytes.NewReader(data), int64(len(data))
	open := func() (Reader, error) { return openArrowFile(io.NewSectionReader(in, 0, size)) }
	if strings.HasSuffix(name, ".arrows") {
		open = func() (Reader, error) { return openArrowStream(plainSource(in, size)) }
	}
	r, err := open()
	for batches := 0; err == nil && batches < 10; batches++ {
		_, err = r.Next(t.Context())
	}
	return err
}

// The top byte of every count and length in turn is made large.
func TestDamagedArrowLengthsCostLittleMemory(t *testing.T) {
	for _, name := range []string{"polars.arrow", "polars.arrows", "geo.arrow"} {
		sound, refused := fixture(name), 0
		if err := drainArrow(t, name, []byte(sound)); !errors.Is(err, io.EOF) {
			t.Fatalf("%s: %v", name, err)
		}
		for at := 3; at < len(sound); at += 4 {
			data := []byte(sound)
			data[at] = 0x7f
			before := allocatedBytes()
			if err := drainArrow(t, name, data); err != nil && strings.Contains(err.Error(), "damaged") {
				refused++
			}
			if used := allocatedBytes() - before; used > 64<<20 {
				t.Errorf("%s, byte %d: allocated %d MiB", name, at, used>>20)
			}
		}
		if refused == 0 {
			t.Errorf("%s: no damage was reported", name)
		}
	}
}

func TestArrowFieldThatContainsItself(t *testing.T) {
	b := flatbuffers.NewBuilder(0)
	withOne := func(member int, element flatbuffers.UOffsetT) flatbuffers.UOffsetT {
		b.StartVector(offsetSize, 1, offsetSize)
		b.PrependUOffsetT(element)
		vector := b.EndVector(1)
		b.StartObject(member + 1)
		b.PrependUOffsetTSlot(member, vector, 0)
		return b.EndObject()
	}
	b.StartObject(0)
	b.Finish(withOne(schemaFields, withOne(fieldChildren, b.EndObject())))
	schema := flatRoot(b.FinishedBytes())
	if err := checkSchema(schema); err != nil {
		t.Fatal(err)
	}
	field := schema.follow(must(schema.vector(schemaFields, offsetSize))[0])
	child := must(field.vector(fieldChildren, offsetSize))[0]
	flatbuffers.WriteUOffsetT(schema.Bytes[child:], field.Pos-child)
	if err := checkSchema(schema); err == nil || !strings.Contains(err.Error(), "loop") {
		t.Errorf("got %v, want the loop to be refused", err)
	}
}
