package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

// A parquetLeaf is a column with one value in each cell.
type parquetLeaf struct {
	*format.SchemaElement
	name          string // with those of the structs that it lies in
	index         int    // among a row group's chunks
	optionalAbove int    // how many of those structs may be null
}

// leavesOf walks a schema, which lists a tree's nodes depth first.
func leavesOf(schema []format.SchemaElement) ([]parquetLeaf, error) {
	leaves := make([]parquetLeaf, 0, len(schema))
	var walk func(children int32, path []string, optionalAbove int) error
	walk = func(children int32, path []string, optionalAbove int) (err error) {
		for ; children > 0 && err == nil; children-- {
			if schema = schema[1:]; len(schema) == 0 || len(path) >= parquet.MaxColumnDepth {
				return unreadableParquet(errors.New("its list of columns is cut short, or nested too deeply"))
			}
			switch e, path := &schema[0], append(path, schema[0].Name); {
			case e.RepetitionType.V == format.Repeated:
				return fmt.Errorf("column %q holds lists; save the table with one value in each cell", path[0])
			case e.Type.Valid:
				leaves = append(leaves, parquetLeaf{e, text.Clean([]byte(strings.Join(path, "."))), len(leaves), optionalAbove})
			case e.RepetitionType.V == format.Optional:
				err = walk(e.NumChildren.V, path, optionalAbove+1)
			default:
				err = walk(e.NumChildren.V, path, optionalAbove)
			}
		}
		return err
	}
	if len(schema) == 0 {
		return nil, nil
	}
	err := walk(schema[0].NumChildren.V, nil, 0)
	return leaves, err
}

// schema is that of a file with this column alone.
func (l parquetLeaf) schema() []format.SchemaElement {
	above := format.SchemaElement{RepetitionType: thrift.New(format.Optional), NumChildren: thrift.New[int32](1)}
	return append(slices.Repeat([]format.SchemaElement{above}, 1+l.optionalAbove), *l.SchemaElement)
}

// indexFirst gives the columns the order that pandas shows them in. It stores its index last.
func indexFirst(notes []format.KeyValue, leaves []parquetLeaf) []parquetLeaf {
	var frame struct {
		Index []any `json:"index_columns"` // names, or a description of a range
	}
	at := slices.IndexFunc(notes, func(note format.KeyValue) bool { return note.Key == "pandas" })
	if at < 0 || json.Unmarshal([]byte(notes[at].Value), &frame) != nil {
		return leaves
	}
	end := len(leaves)
	for end > 0 && slices.Contains(frame.Index, any(leaves[end-1].Name)) {
		end--
	}
	return slices.Concat(leaves[end:], leaves[:end])
}
