package table

import (
	"bufio"
	"errors"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// smallPage is the bytes or values that a page may claim unchecked, since some writers' totals are a little off.
const smallPage = 1 << 20

// checkPages refuses a column chunk with a page that claims more than the chunk holds. The library
// would allocate that much before it found out. Other damage is left for it to report.
func checkPages(in *input, m *format.ColumnMetaData) error {
	start := m.DataPageOffset
	if m.DictionaryPageOffset != 0 {
		start = m.DictionaryPageOffset
	}
	buffered := bufio.NewReaderSize(nil, 256)
	for at, end := start, start+m.TotalCompressedSize; at >= 0 && at < end; {
		rest := io.NewSectionReader(in.at, at, end-at)
		buffered.Reset(rest)
		var h format.PageHeader
		if decoded := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(buffered)).Decode(&h) == nil; !decoded || h.CompressedPageSize < 0 {
			break
		}
		values := max(h.DataPageHeader.V.NumValues, h.DataPageHeaderV2.V.NumValues)
		if int64(h.CompressedPageSize) > max(smallPage, end-at) || int64(values) > max(smallPage, m.NumValues) ||
			int64(max(h.UncompressedPageSize, h.DictionaryPageHeader.V.NumValues)) > max(smallPage, m.TotalUncompressedSize) {
			return errors.New("a Parquet page promises more than the file holds")
		}
		read, _ := rest.Seek(0, io.SeekCurrent) // it cannot fail
		at += read - int64(buffered.Buffered()) + int64(h.CompressedPageSize)
	}
	return nil
}
