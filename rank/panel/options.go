package panel

import (
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/table"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// Options say how to read files. Each is the command-line flag of the same name,
// and its zero value lets the reader work it out.
type Options struct {
	Delimiter  string // one character, or comma, semicolon, tab or space
	Decimal    string // point or comma
	Encoding   string // a name such as utf-16le or windows-1251
	Sheet      string // a name, or a number from 1
	Table      int    // among stacked tables, from 1
	Skip       int    // rows to pass over first
	HeaderRows int    // -1 for none
	Layout     string // wide, rows or long

	Time       []string // columns, or "none"
	TimeFormat string   // for numbers: index, year, yyyymm, yyyymmdd, year.month, year.fraction, serial, unix or text
	DateOrder  string   // dmy or mdy
	Series     []string // columns that name the series, if each has its own rows
	Value      []string // columns of a long table that hold values
	NA         []string // further words and codes for a gap

	Select, Drop []string // patterns of names, with * and ?
	Transform    string   // auto, none, diff, log or logdiff
	From, To     string   // inclusive

	Groups    string   // a table series,group[,parent…], or fred-md or fred-qd
	GroupBy   []string // columns of that table, or of the data
	Ungrouped string   // drop or other; by default such series are an error
}

// Check returns an error if an option has no meaning.
func (o Options) Check() error {
	_, err := o.table()
	return err
}

func (o Options) table() (table.Options, error) {
	t := table.Options{
		Encoding: o.Encoding, Sheet: o.Sheet, Table: o.Table, Skip: o.Skip, HeaderRows: o.HeaderRows, Layout: o.Layout,
		Time: o.Time, Series: o.Series, Value: o.Value, DateOrder: o.DateOrder, TimeFormat: o.TimeFormat, Gaps: o.NA,
		Decimal: map[string]byte{"point": '.', ".": '.', "comma": ',', ",": ','}[o.Decimal],
	}
	if o.Groups == "" {
		t.GroupBy = o.GroupBy
	}
	if t.Delimiter = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', `\t`: '\t', "space": ' '}[o.Delimiter]; len(o.Delimiter) == 1 {
		t.Delimiter = o.Delimiter[0]
	}
	switch {
	case o.Delimiter != "" && (t.Delimiter == 0 || strings.ContainsRune("\"\r\n0123456789.-+eE", rune(t.Delimiter))):
		return t, badf("--delimiter %s: use comma, semicolon, tab, space or one character that numbers do not hold", o.Delimiter)
	case o.Decimal != "" && t.Decimal == 0:
		return t, badf("--decimal %s: use point or comma", o.Decimal)
	case o.Table < 0 || o.Skip < 0 || o.HeaderRows < -1:
		return t, badf("--table, --skip and --header-rows cannot be negative")
	}
	for _, choice := range []struct {
		flag, value string
		allowed     []string
	}{
		{"layout", o.Layout, []string{table.Wide, table.Rows, table.Long}},
		{"time-format", o.TimeFormat, timeline.Formats},
		{"date-order", o.DateOrder, []string{"dmy", "mdy"}},
		{"transform", o.Transform, []string{"auto", "none", "diff", "log", "logdiff"}},
		{"ungrouped", o.Ungrouped, []string{"drop", "other"}},
	} {
		if choice.value != "" && !slices.Contains(choice.allowed, choice.value) {
			return t, badf("--%s %s: use one of %s", choice.flag, choice.value, strings.Join(choice.allowed, ", "))
		}
	}
	return t, nil
}
