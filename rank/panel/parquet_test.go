package panel_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"pgregory.net/rapid"

	"github.com/factortree/factortree/rank/panel"
)

func parquetOf[T any](rows ...T) string {
	var buffer bytes.Buffer
	_ = parquet.Write(&buffer, rows, parquet.MaxRowsPerRowGroup(2))
	return buffer.String()
}

func TestParquet(t *testing.T) {
	type wide struct {
		When time.Time `parquet:"when,timestamp(millisecond)"`
		A    *float32  `parquet:"a,optional"`
		Note string    `parquet:"note"`
		B    int64     `parquet:"b,decimal(2:18)"`
	}
	day := func(d int) time.Time { return time.Date(1960, 1, d, 0, 0, 0, 0, time.UTC) }
	content := parquetOf(wide{day(1), new(float32(1.5)), "x", -125}, wide{day(2), nil, "y", 300}, wide{day(3), new(float32(4)), "z", 50})
	if got := show(t, files{"x": content}, panel.Options{}); got != "a,b | 1960-01-01 1.5 -1.25 | 1960-01-02 NaN 3 | 1960-01-03 4 0.5" {
		t.Error(got)
	}
	type long struct {
		Year int32
		Name string
		X    float64
	}
	if got := show(t, files{"x": parquetOf(long{2020, "a", 1}, long{2020, "b", 2}, long{2021, "a", 3})}, panel.Options{}); got != "a,b | 2020 1 2 | 2021 3 NaN" {
		t.Error(got)
	}
	if got := show(t, files{"x": content[:len(content)/2]}, panel.Options{}); !strings.Contains(got, "not a readable Parquet file") {
		t.Error(got)
	}
}

func TestParquetReadsOnlyTheColumnsAndRowGroupsAskedFor(t *testing.T) {
	type row struct{ A, B float64 }
	const marker = 12345.678
	content := parquetOf(row{1, 2}, row{3, marker}, row{5, 6}, row{7, 8})
	// Damage B's first row group; its page checksum then fails for whoever reads it.
	bits := string(binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, math.Float64bits(2)), math.Float64bits(marker)))
	p, err := open(t, files{"x": strings.Replace(content, bits, strings.Repeat("x", 16), 1)}, panel.Options{})
	if err != nil {
		t.Fatal(err)
	}
	_, otherColumn := p.Load([]int{0}, 0, 4)
	_, otherRows := p.Load([]int{0, 1}, 2, 4)
	if _, damaged := p.Load([]int{1}, 0, 2); otherColumn != nil || otherRows != nil || damaged == nil {
		t.Fatal(otherColumn, otherRows, damaged)
	}
}

func TestParquetKeepsAwkwardNamesAndFractionsOfASecond(t *testing.T) {
	type long struct {
		When time.Time `parquet:"when,timestamp(nanosecond)"`
		Name string
		X    float64
	}
	first, second := time.Date(1969, 1, 1, 9, 0, 0, 250e6, time.UTC), time.Date(1969, 1, 1, 9, 0, 0, 500e6, time.UTC)
	content := parquetOf(long{first, `"a" b`, 1}, long{first, "c\td", 2}, long{second, `"a" b`, 3}, long{second, "c\td", 4})
	if got := show(t, files{"x": content}, panel.Options{}); got != `"a" b,c d | 1969-01-01T09:00:00.25 1 2 | 1969-01-01T09:00:00.5 3 4` {
		t.Error(got)
	}
}

func TestParquetIsTheSameHoweverItIsPaged(t *testing.T) {
	type wide struct {
		Date time.Time `parquet:"date,timestamp(millisecond)"`
		A, B float64
	}
	type long struct {
		Date  time.Time `parquet:"date,timestamp(millisecond)"`
		Name  string    `parquet:"name,dict"`
		Value float64
	}
	const rows = 2500
	var wideRows []wide
	var longRows []long
	for i := range rows {
		date, a := time.Date(2000, 1, 1+i, 0, 0, 0, 0, time.UTC), float64(i)/7
		wideRows, longRows = append(wideRows, wide{date, a, -a}), append(longRows, long{date, "A", a}, long{date, "B", -a})
	}
	rapid.Check(t, func(r *rapid.T) {
		paging := []parquet.WriterOption{parquet.MaxRowsPerRowGroup(rapid.Int64Range(100, 3*rows).Draw(r, "group")), parquet.PageBufferSize(rapid.IntRange(64, 30_000).Draw(r, "page"))}
		var content bytes.Buffer
		if rapid.Bool().Draw(r, "long") {
			_ = parquet.Write(&content, longRows, paging...)
		} else {
			_ = parquet.Write(&content, wideRows, paging...)
		}
		p, err := open(t, files{"x": content.String()}, panel.Options{})
		if err != nil || p.Len() != rows {
			r.Fatal(p, err)
		}
		from := rapid.IntRange(0, rows-1).Draw(r, "from")
		block, err := p.Load([]int{0, 1}, from, rapid.IntRange(from+1, rows).Draw(r, "end"))
		if err != nil {
			r.Fatal(err)
		}
		for i := range block.Y.RawMatrix().Rows {
			if want := wideRows[from+i]; block.Y.At(i, 0) != want.A || block.Y.At(i, 1) != want.B {
				r.Fatalf("row %d is %v", from+i, block.Y.RawRowView(i))
			}
		}
	})
}

func TestParquetWithASeriesInEachRowIsPastedTogether(t *testing.T) {
	const times = 1300 // three runs of columns
	names := []string{`"a" b`, "c d", "e"}
	schema, rows, want := parquet.Group{"series": parquet.String()}, make([]map[string]any, len(names)), strings.Join(names, ",")
	for j, name := range names {
		rows[j] = map[string]any{"series": strings.Replace(name, "c ", "c\n", 1)}
	}
	for i := range times {
		date := time.Date(2000, 1, 1+i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		schema[date], want = parquet.Optional(parquet.Leaf(parquet.DoubleType)), want+" | "+date
		for j := range names {
			value := math.NaN()
			if (i+j)%7 > 0 {
				value = float64(10*i+j) + 0.5
				rows[j][date] = value
			}
			want += fmt.Sprint(" ", value)
		}
	}
	var content bytes.Buffer
	if err := parquet.Write(&content, rows, parquet.NewSchema("", schema), parquet.MaxRowsPerRowGroup(2)); err != nil {
		t.Fatal(err)
	}
	if got := show(t, files{"x": content.String()}, panel.Options{}); got != want {
		t.Errorf("%.300s", got)
	}
}

func TestParquetFromPandasHasItsIndexFirst(t *testing.T) {
	type firm struct {
		January  float64 `parquet:"2020-01"`
		February float64 `parquet:"2020-02"`
		Number   int64   `parquet:"permno"`
	}
	type day struct {
		Place  struct{ A, B float64 }
		Number int64 `parquet:"permno"`
	}
	described := parquet.KeyValueMetadata("pandas", `{"index_columns": [{"kind": "range"}, "permno"]}`)
	var inRows, inColumns bytes.Buffer
	_ = parquet.Write(&inRows, []firm{{1.5, 2, 10107}, {3, 4.5, 14593}}, described)
	if got := show(t, files{"x": inRows.String()}, panel.Options{}); got != "10107,14593 | 2020-01 1.5 3 | 2020-02 2 4.5" {
		t.Error(got)
	}
	_ = parquet.Write(&inColumns, []day{{struct{ A, B float64 }{1.5, 2}, 7}, {struct{ A, B float64 }{3, 4.5}, 9}}, described)
	if got := show(t, files{"x": inColumns.String()}, panel.Options{Time: []string{"permno"}}); got != "Place.A,Place.B | 7 1.5 2 | 9 3 4.5" {
		t.Error(got)
	}
}

func TestParquetStructsMayBeNull(t *testing.T) {
	type inner struct {
		A *float64 `parquet:"a,optional"`
	}
	type outer struct {
		Inner *inner  `parquet:"in,optional"`
		B     float64 `parquet:"b"`
	}
	type row struct {
		Year  int32
		Outer *outer  `parquet:"out,optional"`
		C     float64 `parquet:"c"`
	}
	content := parquetOf(row{2020, &outer{&inner{new(1.5)}, 2}, 3}, row{2021, &outer{&inner{}, 4}, 5}, row{2022, &outer{nil, 6}, 7}, row{2023, nil, 8})
	if got := show(t, files{"x": content}, panel.Options{}); got != "out.in.a,out.b,c | 2020 1.5 2 3 | 2021 NaN 4 5 | 2022 NaN 6 7 | 2023 NaN NaN 8" {
		t.Error(got)
	}
}

// withFooter returns a file of two rows in two columns, and a footer that change has been at.
func withFooter(t *testing.T, change func(*format.FileMetaData)) string {
	t.Helper()
	type row struct{ A, B float64 }
	content := parquetOf(row{1.5, 2}, row{3, 4.5})
	file, err := parquet.OpenFile(strings.NewReader(content), int64(len(content)))
	if err != nil {
		t.Fatal(err)
	}
	change(file.Metadata())
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), file.Metadata())
	if err != nil {
		t.Fatal(err)
	}
	return content + asFooter(footer)
}

func asFooter(footer []byte) string {
	return string(binary.LittleEndian.AppendUint32(footer, uint32(len(footer)))) + "PAR1"
}

func TestParquetMayHaveMoreColumnsThanItsLibraryAllows(t *testing.T) {
	const columns = parquet.MaxColumnIndex + 2
	p, err := open(t, files{"x": withFooter(t, func(m *format.FileMetaData) {
		m.Schema[0].NumChildren.V = columns
		m.Schema = append(m.Schema[:1:1], slices.Repeat(m.Schema[1:], columns/2)...)
		for j := range columns {
			m.Schema[1+j].Name = fmt.Sprint("s", j)
		}
		m.RowGroups[0].Columns = slices.Repeat(m.RowGroups[0].Columns, columns/2)
	})}, panel.Options{})
	if err != nil {
		t.Fatal(err)
	}
	last, err := p.Load([]int{columns - 1}, 0, 2)
	if err != nil || p.Name(columns-1) != fmt.Sprint("s", columns-1) || last.Y.At(0, 0) != 2 || last.Y.At(1, 0) != 4.5 {
		t.Error(last, err)
	}
}

func TestABadParquetFooterIsNamed(t *testing.T) {
	for content, want := range map[string]string{
		withFooter(t, func(m *format.FileMetaData) { m.NumRows = 1 << 40 }):                              "rows are in no row group",
		withFooter(t, func(m *format.FileMetaData) { m.Schema[0].NumChildren.V++ }):                      "cut short",
		withFooter(t, func(m *format.FileMetaData) { m.Schema[0].NumChildren.V-- }):                      "row group 1 does not match",
		withFooter(t, func(m *format.FileMetaData) { m.Schema[2].RepetitionType.V = format.Repeated }):   `column "B" holds lists`,
		withFooter(t, func(m *format.FileMetaData) { m.EncryptionAlgorithm.Value = &format.AesGcmV1{} }): "it is encrypted",
		"PARE and its secrets PARE":                               "it is encrypted",
		"PAR1" + asFooter([]byte("\x29\xfc\xff\xff\xff\xff\x07")): "not a readable", // two billion columns
		"PAR1": "not a readable",
	} {
		if got := show(t, files{"x": content}, panel.Options{}); !strings.Contains(got, want) {
			t.Errorf("%q lacks %q", got, want)
		}
	}
}
