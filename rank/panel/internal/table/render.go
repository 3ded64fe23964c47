package table

import (
	"io"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

// renderedDialect is that of the text which workbooks and Parquet files are turned into.
var renderedDialect = text.Dialect{Delimiter: '\t', LineEnd: '\n'}

var renderedCell = strings.NewReplacer("\t", " ", "\r\n", " ", "\n", " ", "\r", " ", `"`, `""`)

// A renderer writes rows in that dialect.
type renderer struct {
	to   io.Writer
	line []byte
}

func (r *renderer) row(cells []string) error {
	r.line = r.line[:0]
	for i, cell := range cells {
		if i > 0 {
			r.line = append(r.line, renderedDialect.Delimiter)
		}
		if strings.Contains(cell, `"`) {
			cell = `"` + renderedCell.Replace(cell) + `"`
		} else if strings.ContainsFunc(cell, func(c rune) bool { return c < ' ' }) {
			cell = renderedCell.Replace(cell)
		}
		r.line = append(r.line, cell...)
	}
	r.line = append(r.line, renderedDialect.LineEnd)
	_, err := r.to.Write(r.line)
	return err
}
