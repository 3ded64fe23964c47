package table

import "github.com/factortree/factortree/rank/panel/internal/text"

// ReadText returns the rows of a table of text, such as a groups file.
func ReadText(path, encoding string) (rows PackedRows, err error) {
	f := &File{Path: path, Shape: Shape{Encoding: encoding, Dialect: renderedDialect}}
	file, err := f.identify()
	if err != nil {
		return rows, Blame(path, err)
	}
	file.Close()
	source, err := f.open()
	if err != nil {
		return rows, Blame(path, err)
	}
	defer source.Close()
	start := int64(0)
	if f.Format == Text {
		f.Dialect, start, err = sniff(source, 0, false)
	}
	if err != nil {
		return rows, Blame(path, err)
	}
	rows = PackRows(func(yield func(int, []string) bool) {
		line := f.Dialect.Line(source, start) - 1
		err = f.Dialect.Scan(source, start, func(_ int64, record []byte) error {
			if line++; !blank(f.Dialect, record) && !yield(line, f.Dialect.Split(record)) {
				return text.ErrStop
			}
			return nil
		})
	})
	return rows, Blame(path, err)
}
