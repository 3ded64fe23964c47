package table

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

const mostValuesAhead = 1024

// A parquetCursor moves down a column, and opens only the row groups where it stops.
type parquetCursor struct {
	file *io.SectionReader
	leaf parquetLeaf
	kind parquet.Type // once a chunk is open

	groups   []parquetRowGroup // those after the open one
	groupEnd int
	reader   parquet.ColumnChunkValueReader
	values   []parquet.Value // of the rows from first on
	first    int
}

// cursor reads so many values at a time.
func (p parquetFile) cursor(column, ahead int) *parquetCursor {
	return &parquetCursor{file: p.file, leaf: p.leaves[column], groups: p.groups, values: make([]parquet.Value, 0, ahead)}
}

// at returns a row's value, which lasts until the next call. Rows must be asked for in order.
func (c *parquetCursor) at(row int) (parquet.Value, error) {
	for row >= c.first+len(c.values) {
		if err := c.advance(row); err != nil {
			return parquet.Value{}, fmt.Errorf("column %q is damaged (%w); download or save the file again", c.leaf.name, err)
		}
	}
	return c.values[row-c.first], nil
}

// advance reads the next values on the way to a row.
func (c *parquetCursor) advance(row int) error {
	for c.first += len(c.values); row >= c.groupEnd; c.groups = c.groups[1:] {
		if len(c.groups) == 0 {
			return io.ErrUnexpectedEOF
		}
		c.close()
		if c.first, c.groupEnd = c.groupEnd, c.groupEnd+int(c.groups[0].Rows); row < c.groupEnd {
			chunk, err := c.groups[0].Chunks[c.leaf.index].open(c.file, c.leaf.schema())
			if err != nil {
				return err
			}
			c.kind, c.reader = chunk.Type(), parquet.NewColumnChunkValueReader(chunk)
		}
	}
	n, err := c.reader.ReadValues(c.values[:min(cap(c.values), c.groupEnd-c.first)])
	if c.values = c.values[:n]; n == 0 {
		return cmp.Or(err, io.ErrNoProgress)
	}
	return nil
}

func (c *parquetCursor) close() {
	if c.reader != nil {
		c.reader.Close()
	}
	c.reader = nil
}

func (c *parquetCursor) text(v parquet.Value) string {
	if v.IsNull() {
		return ""
	}
	if logical := c.kind.LogicalType(); logical != nil {
		switch t := logical.Value.(type) {
		case *format.DateType:
			return time.Unix(int64(v.Int32())*86400, 0).UTC().Format(time.DateOnly)
		case *format.TimestampType:
			perSecond := int64(time.Second / t.Unit.Value.Duration())
			return timestampText(v.Int64()/perSecond, v.Int64()%perSecond*(1e9/perSecond))
		case *format.DecimalType:
			return unscaled(v).String() + "e" + strconv.Itoa(-int(t.Scale))
		case *format.IntType:
			if !t.IsSigned {
				return strconv.FormatUint(v.Uint64()&(math.MaxUint64>>(64-t.BitWidth)), 10)
			}
		}
	}
	switch v.Kind() {
	case parquet.Int96: // nanoseconds of the day, and the Julian day
		n := v.Int96()
		return timestampText((int64(n[2])-2440588)*86400, int64(n[1])<<32|int64(n[0]))
	case parquet.Float:
		return strconv.FormatFloat(float64(v.Float()), 'g', -1, 64)
	case parquet.Double:
		return strconv.FormatFloat(v.Double(), 'g', -1, 64)
	default:
		return text.Clean([]byte(v.String()))
	}
}

func timestampText(seconds, nanoseconds int64) string {
	instant := time.Unix(seconds, nanoseconds).UTC().Truncate(time.Microsecond)
	return strings.TrimSuffix(instant.Format(time.RFC3339Nano), "Z") // the one layout that Go writes quickly
}

func unscaled(v parquet.Value) *big.Int {
	if v.Kind() == parquet.Int32 {
		return big.NewInt(int64(v.Int32()))
	} else if v.Kind() == parquet.Int64 {
		return big.NewInt(v.Int64())
	}
	bytes := v.ByteArray()
	n := new(big.Int).SetBytes(bytes)
	if len(bytes) > 0 && bytes[0] >= 0x80 { // two's complement
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(bytes))))
	}
	return n
}
