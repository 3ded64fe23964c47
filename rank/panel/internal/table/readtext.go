package table

// ReadText returns the rows of a small table of text, such as a groups file.
func ReadText(path, encoding string) (rows [][]string, lines []int, err error) {
	f := &File{Path: path, shape: shape{Encoding: encoding, Dialect: renderedDialect}}
	file, err := f.identify()
	if err != nil {
		return nil, nil, Blame(path, err)
	}
	file.Close()
	source, err := f.open()
	if err != nil {
		return nil, nil, Blame(path, err)
	}
	defer source.Close()
	start := int64(0)
	if f.Format == Text {
		f.Dialect, start, err = sniff(source, 0, false)
	}
	line := f.Dialect.Line(source, start) - 1
	if err == nil {
		err = f.Dialect.Scan(source, start, func(_ int64, record []byte) error {
			if line++; !blank(f.Dialect, record) {
				rows, lines = append(rows, f.Dialect.Split(record)), append(lines, line)
			}
			return nil
		})
	}
	return rows, lines, Blame(path, err)
}
