// Package table understands one data file. Survey finds its series and times
// without converting its numbers; a Reader then fetches any block of them.
package table

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/text"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// Formats and layouts.
const (
	Text    = "text"
	NPY     = "npy"
	Parquet = "Parquet"
	XLSX    = "xlsx"

	Wide = "wide" // a column per series
	Rows = "rows" // a row per series
	Long = "long" // a row per observation
)

// Options override guesses; zero values leave them to the survey.
type Options struct {
	Delimiter, Decimal    byte
	Encoding, Sheet       string
	Table, Skip           int
	HeaderRows            int // -1 for none
	Layout                string
	Time, Series, Value   []string
	DateOrder, TimeFormat string
	Gaps                  []string
	GroupBy               []string
}

// A Column is a named piece of text about each series.
type Column struct {
	Name   string
	Values []string
}

// A File is what a survey found. Its size is O(rows + series).
type File struct {
	Path string
	Listing
	Notes
	Time     timeline.Line // in file order; of kind None if there is none
	Warnings []string

	extent
	Shape
}

// An extent says where a file's rows lie.
type extent struct {
	Size  int64
	Marks []mark
	Last  int64 // the offset of the last row
}

// A Shape says how to read a file. Thousands of files may have the same.
type Shape struct {
	Format, Layout string
	Facts          [][2]string // for people: what was found
	TimeKind       timeline.Kind

	Encoding, Sheet string
	Rendered        bool // a workbook or Parquet file that is read as text
	Dialect         text.Dialect
	Numbers         text.Numbers
	Width, Needed   int   // cells in a row, and the fewest that hold all the data
	Columns         []int // of each series (wide), time (rows) or value (long); in the first two, one stands for a run
	Keys            longKeys
	Array           npyHeader
}

// column returns Columns[i].
func (f *File) column(i int) int {
	if len(f.Columns) == 1 {
		return f.Columns[0] + i
	}
	return f.Columns[i]
}

func (f *File) note(topic, format string, args ...any) {
	f.Facts = append(f.Facts, [2]string{topic, fmt.Sprintf(format, args...)})
}

func (f *File) warn(format string, args ...any) {
	f.Warnings = append(f.Warnings, f.Path+": "+fmt.Sprintf(format, args...))
}

// Survey works out how to read a file.
func Survey(path string, o Options) (*File, error) {
	f := &File{Path: path, Shape: Shape{Encoding: o.Encoding, Sheet: o.Sheet}}
	file, err := f.identify()
	if err == nil {
		defer file.Close()
		switch f.Format {
		case NPY:
			err = f.surveyNPY(file, o)
		case Parquet:
			err = f.surveyParquet(o)
		default:
			err = f.surveyText(o)
		}
	}
	if err == nil && (f.Count == 0 || f.Length == 0) {
		err = errors.New("it has no columns of numbers besides time; check --delimiter, --decimal and --layout")
	}
	if n := len(f.Columns); n > 1 && f.Layout != Long && f.Columns[n-1]-f.Columns[0] == n-1 && slices.IsSorted(f.Columns) {
		f.Columns = []int{f.Columns[0]}
	}
	f.TimeKind = f.Time.Kind
	return f, Blame(path, err)
}

// Blame makes an error name its file, once.
func Blame(path string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok && pathError.Path == path {
		err = pathError.Err
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: no such file or folder; check the path", path)
	} else if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// identify opens the file and goes by its content, since downloads are often misnamed.
func (f *File) identify() (file handle, err error) {
	if file, f.Size, err = openRegular(f.Path); err != nil {
		return file, err
	}
	magic := make([]byte, min(4, f.Size))
	switch _, err = file.ReadAt(magic, 0); string(magic) {
	case "":
		err = errors.New("it is empty")
	case "\xd0\xcf\x11\xe0":
		err = errors.New("it is an old or password-protected Excel workbook; save it as .xlsx or CSV")
	}
	if err != nil {
		file.Close()
		return file, err
	}
	f.Format = cmp.Or(map[string]string{"\x93NUM": NPY, parquetMagic: Parquet, encryptedParquetMagic: Parquet, "PK\x03\x04": XLSX}[string(magic)], Text)
	f.Rendered = f.Format == XLSX
	return file, nil
}

// open returns the file as text.
func (f *File) open() (*text.Source, error) {
	switch f.Format {
	case XLSX:
		return text.Spool(f.renderSheet)
	case Parquet:
		return text.Spool(f.renderParquet)
	case NPY:
		return nil, errors.New("a .npy file holds no text")
	}
	return text.Open(f.Path, f.Encoding)
}

// List joins a few names for a message.
func List(names []string) string {
	const shown = 8
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
