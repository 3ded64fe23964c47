package folder

import "io"

// A Stream writes a table a band of rows at a time.
type Stream struct {
	w      io.Writer
	format string
	rows   int // in all

	begun   bool
	texts   [][]byte // one for each thread
	parquet *parquetTable
}

// NewStream begins a table of so many rows, in one of the formats.
func NewStream(w io.Writer, format string, rows int) *Stream {
	return &Stream{w: w, format: format, rows: rows}
}

// Write adds a band. The first gives the header, so there must be one.
func (s *Stream) Write(band Table) error {
	defer func() { s.begun = true }()
	switch s.format {
	case "npy":
		return s.writeNPY(band)
	case "parquet":
		return s.writeParquet(band)
	}
	return s.writeCSV(band)
}

// Close ends the table.
func (s *Stream) Close() error {
	if s.parquet != nil {
		return s.parquet.close()
	}
	return nil
}
