package table

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/factortree/factortree/rank/panel/internal/text"
	"github.com/factortree/factortree/rank/panel/internal/workbook"
)

// renderSheet writes a sheet as text.
func (f *File) renderSheet(w io.Writer) error {
	file, size, err := openRegular(f.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	book, err := workbook.Open(file, size)
	if err != nil {
		return fmt.Errorf("it is a zip archive but no readable .xlsx workbook (%w); unpack it, or save it again", err)
	}
	sheet, err := f.chooseSheet(book)
	if err != nil {
		return err
	}
	var failedWrite error
	out, width := renderer{to: w}, 0
	err = book.EachRow(sheet, func(cells []string) bool {
		width = max(width, len(cells))
		failedWrite = out.row(append(cells, make([]string, width-len(cells))...))
		return failedWrite == nil
	})
	if err != nil {
		return fmt.Errorf("its sheet %s is damaged (%w); download or save it again", sheet.Name, err)
	}
	return failedWrite
}

func (f *File) chooseSheet(book *workbook.Book) (workbook.Sheet, error) {
	var names []string
	for _, sheet := range book.Sheets {
		names = append(names, sheet.Name)
	}
	var i int
	if f.Sheet != "" {
		i = FindName(names, f.Sheet)
		if n, err := strconv.Atoi(f.Sheet); i < 0 && err == nil && n <= len(names) {
			i = n - 1
		}
		if i < 0 {
			return workbook.Sheet{}, fmt.Errorf("--sheet %s: there is no such sheet; it has %s", f.Sheet, List(names))
		}
	} else if len(names) > 1 { // pass over covers and hidden sheets
		i = max(slices.IndexFunc(book.Sheets, func(sheet workbook.Sheet) bool { return sheet.Visible && holdsTable(book, sheet) }), 0)
		f.warn("it has the sheets %s, and %s was read; choose with --sheet", List(names), names[i])
	}
	if f.Sheet = names[i]; f.Layout == "" { // while surveying
		f.note("sheet", "%s", f.Sheet)
	}
	return book.Sheets[i], nil
}

// holdsTable is also true of a damaged sheet, which must be reported and not passed over.
func holdsTable(book *workbook.Book, sheet workbook.Sheet) bool {
	rows, numeric := 0, 0
	err := book.EachRow(sheet, func(cells []string) bool {
		if len(cells) > 1 && slices.ContainsFunc(cells, func(cell string) bool { return classify(text.Numbers{}, cell) == number }) {
			numeric++
		}
		rows++
		return rows < 200 && numeric < 3
	})
	return numeric == 3 || err != nil
}
