package table

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v15/arrow/ipc"
	flatbuffers "github.com/google/flatbuffers/go"
)

// Arrow allocates for the counts in IPC metadata, and recurses through its
// fields, without a check. Running out of memory or stack cannot be recovered
// from, so those counts are held here to the size of the bytes that state them.
// An offset out of bounds panics, as it does in Arrow; see recoverDamage.

// The positions of members in the tables of Arrow's Message.fbs, Schema.fbs and File.fbs.
const (
	messageType, messageHeader, messageBodyLength   = 1, 2, 3
	schemaFields, schemaMetadata                    = 1, 2
	fieldChildren, fieldMetadata                    = 5, 6
	batchBuffers, batchVariadicCounts               = 2, 4
	batchCompression                                = 3
	dictionaryBatch                                 = 1
	footerSchema, footerDictionaries, footerBatches = 1, 2, 3
)

// The sizes of the elements of their vectors.
const offsetSize, countSize, bufferSize, fileBlockSize = 4, 8, 16, 24

// A flatTable is a table in a flatbuffer.
type flatTable struct{ flatbuffers.Table }

func flatRoot(data []byte) flatTable {
	return flatTable{flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}}
}

func slot(member int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*member) }

// follow returns the table that the offset at a position leads to.
func (t flatTable) follow(at flatbuffers.UOffsetT) flatTable {
	return flatTable{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(at)}}
}

func (t flatTable) child(member int) (flatTable, error) {
	offset := flatbuffers.UOffsetT(t.Offset(slot(member)))
	if offset == 0 {
		return flatTable{}, errors.New("a part of its metadata is missing")
	}
	return t.follow(t.Pos + offset), nil
}

// vector returns the position of each element of a vector, which may be absent.
func (t flatTable) vector(member, size int) ([]flatbuffers.UOffsetT, error) {
	offset := flatbuffers.UOffsetT(t.Offset(slot(member)))
	if offset == 0 {
		return nil, nil
	}
	start, n := t.Vector(offset), t.VectorLen(offset)
	if int64(start)+int64(n)*int64(size) > int64(len(t.Bytes)) {
		return nil, fmt.Errorf("%d bytes of metadata claim to hold a list of %d items", len(t.Bytes), n)
	}
	positions := make([]flatbuffers.UOffsetT, n)
	for i := range positions {
		positions[i] = start + flatbuffers.UOffsetT(i*size)
	}
	return positions, nil
}

// checkSchema bounds the depth of a schema, and the number of its fields and
// metadata entries, which offsets that lead back or together would multiply.
func checkSchema(schema flatTable) error {
	const deepest = 4 * maxNesting // leaves ordinary nesting to the stated limit
	room := len(schema.Bytes)
	var check func(t flatTable, children, metadata, depth int) error
	check = func(t flatTable, children, metadata, depth int) error {
		fields, fieldsErr := t.vector(children, offsetSize)
		pairs, pairsErr := t.vector(metadata, offsetSize)
		if err := cmp.Or(fieldsErr, pairsErr); err != nil {
			return err
		}
		room -= len(fields) + len(pairs)
		if room < 0 || depth > deepest {
			return errors.New("its columns are nested too deeply, or in a loop")
		}
		for _, at := range fields {
			if err := check(t.follow(at), fieldChildren, fieldMetadata, depth+1); err != nil {
				return err
			}
		}
		return nil
	}
	return check(schema, schemaFields, schemaMetadata, 0)
}

// checkBatch holds a record batch's buffers to the body that they lie in.
func checkBatch(batch flatTable, body *io.SectionReader) error {
	buffers, buffersErr := batch.vector(batchBuffers, bufferSize)
	counts, countsErr := batch.vector(batchVariadicCounts, countSize)
	if err := cmp.Or(buffersErr, countsErr); err != nil {
		return err
	}
	for _, at := range buffers {
		switch start, n := batch.GetInt64(at), batch.GetInt64(at+8); {
		case n == 0:
		case start < 0 || n < 0 || n > body.Size()-start:
			return fmt.Errorf("a buffer of %d bytes at %d lies outside its batch of %d", n, start, body.Size())
		case batch.Offset(slot(batchCompression)) != 0:
			if err := checkUnpacked(io.NewSectionReader(body, start, n)); err != nil {
				return err
			}
		}
	}
	for _, at := range counts {
		if n := batch.GetInt64(at); n < 0 || n > int64(len(buffers)) {
			return fmt.Errorf("a column claims %d of its batch's %d buffers", n, len(buffers))
		}
	}
	return nil
}

// checkUnpacked holds the size that a compressed buffer begins with to what its
// bytes could unpack to.
func checkUnpacked(buffer *io.SectionReader) error {
	const bestRatio = 1 << 15 // Zstandard's 4 bytes for a run of 128 KiB; LZ4's is less
	var size int64
	if err := binary.Read(buffer, binary.LittleEndian, &size); err != nil {
		return errors.New("a compressed buffer lacks its size")
	}
	if size < -1 || size/bestRatio > buffer.Size() { // -1 says that it is not compressed after all
		return fmt.Errorf("a buffer of %d bytes claims to unpack to %d", buffer.Size(), size)
	}
	return nil
}

// bodyLength returns the length that a message's metadata gives its body.
func bodyLength(metadata []byte) (int64, error) {
	message := flatRoot(metadata)
	n := message.GetInt64Slot(slot(messageBodyLength), 0)
	if n < 0 || n > maxHeldBytes {
		return 0, fmt.Errorf("a batch claims %d bytes, and the limit is %d GiB", n, maxHeldBytes>>30)
	}
	return n, nil
}

// checkMessage checks a message's metadata, and returns its type.
func checkMessage(metadata []byte, body *io.SectionReader) (ipc.MessageType, error) {
	message := flatRoot(metadata)
	kind := ipc.MessageType(message.GetByteSlot(slot(messageType), 0))
	header, err := message.child(messageHeader)
	if err == nil && kind == ipc.MessageDictionaryBatch {
		header, err = header.child(dictionaryBatch)
	}
	switch {
	case err != nil:
		return 0, err
	case kind == ipc.MessageSchema:
		return kind, checkSchema(header)
	case kind == ipc.MessageRecordBatch, kind == ipc.MessageDictionaryBatch:
		return kind, checkBatch(header, body)
	}
	return 0, errors.New("a message is neither a schema nor a batch")
}
