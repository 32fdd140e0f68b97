package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// continuation precedes the length of a message's metadata, except in files
// from before Arrow 0.15.
const continuation = 0xFFFFFFFF

var errPastEnd = errors.New("a part of it lies past its end")

// checkedMessages is an [ipc.MessageReader] that passes on only what
// checkMessage accepts, and takes only the end-of-stream marker for the end.
type checkedMessages struct {
	r     io.Reader
	begun bool // the schema has been read
}

func (*checkedMessages) Retain()  {}
func (*checkedMessages) Release() {}

func (m *checkedMessages) Message() (*ipc.Message, error) {
	prefix, err := readClaimed(m.r, 4)
	if err == nil && binary.LittleEndian.Uint32(prefix) == continuation {
		prefix, err = readClaimed(m.r, 4)
	}
	if errors.Is(err, errPastEnd) {
		return nil, errors.New("it has no end-of-stream marker")
	} else if err != nil {
		return nil, err
	}
	length := binary.LittleEndian.Uint32(prefix)
	if length == 0 {
		return nil, io.EOF
	}
	metadata, err := readClaimed(m.r, int64(length))
	if err != nil {
		return nil, err
	}
	size, err := bodyLength(metadata)
	if err != nil {
		return nil, err
	}
	body, err := readClaimed(m.r, size)
	if err != nil {
		return nil, err
	}
	kind, err := checkMessage(metadata, io.NewSectionReader(bytes.NewReader(body), 0, size))
	if err != nil {
		return nil, err
	}
	if m.begun == (kind == ipc.MessageSchema) { // Arrow may read one kind as another
		return nil, errors.New("its schema and batches are out of order")
	}
	m.begun = true
	return ipc.NewMessage(memory.NewBufferBytes(metadata), memory.NewBufferBytes(body)), nil
}

// readClaimed reads n bytes, allocating in step with what is really there.
func readClaimed(r io.Reader, n int64) ([]byte, error) {
	var data []byte
	for have := int64(0); have < n; have = int64(len(data)) {
		grown := make([]byte, min(n, max(1<<20, 8*have)))
		copy(grown, data)
		data = grown
		if _, err := io.ReadFull(r, data[have:]); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, errPastEnd
		} else if err != nil {
			return nil, err
		}
	}
	return data, nil
}

// readPart reads n bytes from a position in f.
func readPart(f *io.SectionReader, start, n int64) ([]byte, error) {
	if start < 0 || n < 0 || n > f.Size()-start {
		return nil, errPastEnd
	}
	return readClaimed(io.NewSectionReader(f, start, n), n)
}

// A fileBlock is the place of a message in an IPC file.
type fileBlock struct{ start, metadata, body int64 }

// checkFooter checks what Arrow reads on opening a file, and returns the blocks
// of the record batches, each to be checked before it is read.
func checkFooter(f *io.SectionReader) ([]fileBlock, error) {
	tailSize := int64(4 + len(ipc.Magic))
	tail, err := readPart(f, f.Size()-tailSize, tailSize)
	if err != nil {
		return nil, err
	}
	if string(tail[4:]) != string(ipc.Magic) {
		return nil, errors.New("it has no footer")
	}
	size := int64(binary.LittleEndian.Uint32(tail))
	data, err := readPart(f, f.Size()-tailSize-size, size)
	if err != nil {
		return nil, err
	}
	footer := flatRoot(data)
	schema, err := footer.child(footerSchema)
	if err != nil {
		return nil, err
	}
	if err := checkSchema(schema); err != nil {
		return nil, err
	}
	dictionaries, err := fileBlocks(footer, footerDictionaries)
	if err != nil {
		return nil, err
	}
	for _, block := range dictionaries {
		if err := block.check(f, ipc.MessageDictionaryBatch); err != nil {
			return nil, err
		}
	}
	return fileBlocks(footer, footerBatches)
}

func fileBlocks(footer flatTable, member int) ([]fileBlock, error) {
	positions, err := footer.vector(member, fileBlockSize)
	blocks := make([]fileBlock, len(positions))
	for i, at := range positions {
		blocks[i] = fileBlock{footer.GetInt64(at), int64(footer.GetInt32(at + 8)), footer.GetInt64(at + 16)}
	}
	return blocks, err
}

func (b fileBlock) check(f *io.SectionReader, want ipc.MessageType) error {
	metadata, err := readPart(f, b.start, b.metadata)
	if err != nil {
		return err
	}
	if b.body < 0 || b.body > f.Size()-b.start-b.metadata {
		return errPastEnd
	}
	misplaced := errors.New("its footer does not match its batches")
	if len(metadata) < 8 || binary.LittleEndian.Uint32(metadata) == 0 {
		return misplaced
	}
	if binary.LittleEndian.Uint32(metadata) == continuation {
		metadata = metadata[4:]
	}
	kind, err := checkMessage(metadata[4:], io.NewSectionReader(f, b.start+b.metadata, b.body))
	if err == nil && kind != want {
		return misplaced
	}
	return err
}
