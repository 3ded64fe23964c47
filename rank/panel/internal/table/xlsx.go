package table

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

const maxUnzipped = 8 << 30

// renderSheet writes a sheet as text: numbers at their stored precision, and
// cells that are formatted as dates in ISO 8601.
func (f *File) renderSheet(w io.Writer) (err error) {
	defer recoverAs(&err)
	book, err := excelize.OpenFile(f.Path, excelize.Options{UnzipSizeLimit: maxUnzipped})
	if err != nil || book.SheetCount == 0 {
		return fmt.Errorf("it is a zip archive but no readable .xlsx workbook (%w); unpack it, or save it again", orEmpty(err))
	}
	defer book.Close()
	sheet, err := f.chooseSheet(book)
	if err != nil {
		return err
	}
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return err
	}
	stored, err := book.Rows(sheet)
	if err != nil {
		return err
	}
	defer stored.Close()
	shown, err := book.Rows(sheet)
	if err != nil {
		return err
	}
	defer shown.Close()
	for width := 0; stored.Next() && shown.Next(); {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return err
		}
		formatted, err := shown.Columns()
		if err != nil {
			return err
		}
		for j := range min(len(cells), len(formatted)) {
			cells[j] = sheetValue(cells[j], formatted[j], properties.Date1904 != nil && *properties.Date1904)
		}
		width = max(width, len(cells))
		if err := renderRow(w, append(cells, make([]string, width-len(cells))...)); err != nil {
			return err
		}
	}
	return stored.Error()
}

func orEmpty(err error) error {
	if err == nil {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (f *File) chooseSheet(book *excelize.File) (string, error) {
	sheets := book.GetSheetList()
	if f.Sheet != "" {
		i := FindName(sheets, f.Sheet)
		if n, err := strconv.Atoi(f.Sheet); i < 0 && err == nil && n <= len(sheets) {
			i = n - 1
		}
		if i < 0 {
			return "", fmt.Errorf("--sheet %s: there is no such sheet; it has %s", f.Sheet, List(sheets))
		}
		f.Sheet = sheets[i]
	} else { // pass over covers and hidden sheets
		f.Sheet = sheets[max(slices.IndexFunc(sheets, func(sheet string) bool { return holdsTable(book, sheet) }), 0)]
		if len(sheets) > 1 {
			f.warn("it has the sheets %s, and %s was read; choose with --sheet", List(sheets), f.Sheet)
		}
	}
	if f.Layout == "" { // while surveying
		f.note("sheet", "%s", f.Sheet)
	}
	return f.Sheet, nil
}

func holdsTable(book *excelize.File, sheet string) bool {
	visible, _ := book.GetSheetVisible(sheet)
	rows, err := book.Rows(sheet)
	if err != nil {
		return false
	}
	defer rows.Close()
	numeric := 0
	for i := 0; visible && i < 200 && numeric < 3 && rows.Next(); i++ {
		cells, _ := rows.Columns(excelize.Options{RawCellValue: true})
		if len(cells) > 1 && slices.ContainsFunc(cells, func(cell string) bool { return classify(text.Numbers{}, cell) == number }) {
			numeric++
		}
	}
	return numeric == 3
}

// sheetValue tells a date from a number by how the workbook shows it.
func sheetValue(stored, shown string, from1904 bool) string {
	serial, err := strconv.ParseFloat(stored, 64)
	if err != nil || stored == shown {
		return stored
	}
	kind := classify(text.Numbers{}, shown)
	moment, err := excelize.ExcelDateToTime(serial, from1904)
	switch moment = moment.Round(time.Second); {
	case err != nil:
		return stored
	case kind == clock && serial < 1:
		return moment.Format(time.TimeOnly)
	case kind == date || kind == clock || shown == moment.Format("2006") && serial > 3000 || kind == word && strings.Contains(shown, moment.Format("Jan")):
		return strings.TrimSuffix(moment.Format(time.DateTime), " 00:00:00")
	}
	return stored
}

// recoverAs turns a library's panic on a damaged file into an error.
func recoverAs(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged (%v); download or save it again", cause)
	}
}
