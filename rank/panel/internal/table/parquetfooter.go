package table

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

const parquetMagic, encryptedParquetMagic = "PAR1", "PARE"

var errEncrypted = errors.New("it is encrypted; save a copy that is not")

// A parquetFooter has only the fields of format.FileMetaData that reading needs. The library would hold over
// a kilobyte for every chunk of a column, and stops at 65,534 columns, so it is shown one chunk at a time.
type parquetFooter struct {
	Schema     []format.SchemaElement `thrift:"2,required"`
	Rows       int64                  `thrift:"3,required"`
	Groups     []parquetRowGroup      `thrift:"4,required"`
	Notes      []format.KeyValue      `thrift:"5,optional"`
	Encryption *struct{}              `thrift:"8,optional"`
}

type parquetRowGroup struct {
	Chunks []parquetChunk `thrift:"1,required"`
	Rows   int64          `thrift:"3,required"`
}

type parquetChunk struct {
	Pages struct {
		Codec      format.CompressionCodec `thrift:"4,required"`
		Values     int64                   `thrift:"5,required"`
		Bytes      int64                   `thrift:"7,required"`
		Data       int64                   `thrift:"9,required"` // an offset, as is the next
		Dictionary int64                   `thrift:"11,optional"`
	} `thrift:"3,optional"`
}

func readParquetFooter(file *io.SectionReader) (footer parquetFooter, err error) {
	var end [8]byte
	if _, err := file.ReadAt(end[:], file.Size()-8); err != nil {
		return footer, unreadableParquet(err)
	}
	length := int64(binary.LittleEndian.Uint32(end[:]))
	if magic := string(end[4:]); magic == encryptedParquetMagic {
		return footer, errEncrypted
	} else if magic != parquetMagic || length > file.Size()-8 {
		return footer, unreadableParquet(errors.New("its end is missing"))
	}
	content := bufio.NewReader(io.NewSectionReader(file, file.Size()-8-length, length))
	if err := thrift.NewDecoder(boundedReader{new(thrift.CompactProtocol).NewReader(content), length}).Decode(&footer); err != nil {
		return footer, unreadableParquet(err)
	}
	if footer.Encryption != nil {
		return footer, errEncrypted
	}
	return footer, nil
}

func unreadableParquet(cause error) error {
	return fmt.Errorf("it is not a readable Parquet file (%w); download or save it again", cause)
}

// A boundedReader refuses a list that is longer than all there is to read, for which the decoder would make room.
type boundedReader struct {
	protocolReader
	bytes int64
}

type protocolReader = thrift.Reader // which has a method called Reader

func (r boundedReader) ReadList() (thrift.List, error) {
	list, err := r.protocolReader.ReadList()
	if int64(list.Size) > r.bytes {
		return list, io.ErrUnexpectedEOF
	}
	return list, err
}

// check holds the row groups to the schema's columns and the count of rows.
func (f parquetFooter) check(columns int) error {
	left := f.Rows
	for i, group := range f.Groups {
		if len(group.Chunks) != columns || group.Rows < 0 {
			return unreadableParquet(fmt.Errorf("row group %d does not match its columns", i+1))
		}
		left -= min(group.Rows, left)
	}
	if left > 0 {
		return unreadableParquet(fmt.Errorf("%d rows are in no row group", left))
	}
	return nil
}

// open presents a chunk as the only one of a file, by reading a footer for it after the real one.
func (c parquetChunk) open(file *io.SectionReader, schema []format.SchemaElement) (parquet.ColumnChunk, error) {
	pages := format.ColumnMetaData{Type: schema[len(schema)-1].Type.V, Codec: c.Pages.Codec, NumValues: c.Pages.Values,
		TotalCompressedSize: c.Pages.Bytes, DataPageOffset: c.Pages.Data, DictionaryPageOffset: c.Pages.Dictionary}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &format.FileMetaData{Schema: schema,
		RowGroups: []format.RowGroup{{Columns: []format.ColumnChunk{{MetaData: pages}}, NumRows: c.Pages.Values}}})
	if err != nil {
		return nil, err
	}
	footer = append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), parquetMagic...)
	alone, err := parquet.OpenFile(withTail{file, footer}, file.Size()+int64(len(footer)),
		parquet.SkipMagicBytes(true), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	return alone.RowGroups()[0].ColumnChunks()[0], nil
}

// withTail reads either in a file, or in some bytes that follow it.
type withTail struct {
	file *io.SectionReader
	tail []byte
}

func (r withTail) ReadAt(p []byte, offset int64) (int, error) {
	if offset < r.file.Size() {
		return r.file.ReadAt(p, offset)
	}
	return bytes.NewReader(r.tail).ReadAt(p, offset-r.file.Size())
}
