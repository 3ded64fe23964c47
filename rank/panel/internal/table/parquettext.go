package table

import (
	"bufio"
	"io"
	"slices"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

// renderParquet writes the table as text. Reading a column holds a page of it, so
// a wide table is rendered a run of columns at a time, and the runs are then pasted together.
func (f *File) renderParquet(w io.Writer) error {
	return f.withParquet(func(p parquetFile) error {
		columns := make([]int, len(p.names))
		for j := range columns {
			columns[j] = j
		}
		runs := slices.Collect(slices.Chunk(columns, p.columnsAtOnce()))
		if len(runs) == 1 {
			return p.render(w, columns)
		}
		written, ends := &countingWriter{}, make([]int64, len(runs))
		spooled, err := text.Spool(func(spool io.Writer) (err error) {
			written.Writer = spool
			for i := 0; i < len(runs) && err == nil; i++ {
				err = p.render(written, runs[i])
				ends[i] = written.count
			}
			return err
		})
		if err != nil {
			return err
		}
		defer spooled.Close()
		return paste(w, spooled, ends, 1+p.rows)
	})
}

// columnsAtOnce allows each a reader, a page and a dictionary, which writers cut off at a megabyte.
func (p parquetFile) columnsAtOnce() int {
	const room, reader, fewest = 8 << 20, 16 << 10, 8
	return max(room/(reader+3*8*min(p.rows, 1<<17)), fewest)
}

// render writes adjacent columns, with their names.
func (p parquetFile) render(w io.Writer, columns []int) error {
	out := renderer{to: w}
	if err := out.row(p.names[columns[0]:][:len(columns)]); err != nil {
		return err
	}
	return p.eachRow(columns, p.rows, out.row)
}

type countingWriter struct {
	io.Writer
	count int64
}

func (w *countingWriter) Write(p []byte) (int, error) {
	w.count += int64(len(p))
	return w.Writer.Write(p)
}

// paste puts side by side some rendered tables of so many lines, which lie one after another up to their ends.
func paste(w io.Writer, tables io.ReaderAt, ends []int64, lines int) error {
	readers, start := make([]*bufio.Reader, len(ends)), int64(0)
	for i, end := range ends {
		readers[i], start = bufio.NewReader(io.NewSectionReader(tables, start, end-start)), end
	}
	var line []byte
	for range lines {
		line = line[:0]
		for _, reader := range readers {
			part, err := reader.ReadBytes(renderedDialect.LineEnd)
			if err != nil {
				return err
			}
			line = append(append(line, part[:len(part)-1]...), renderedDialect.Delimiter)
		}
		line[len(line)-1] = renderedDialect.LineEnd
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}
