package workbook

import (
	"archive/zip"
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"
)

type parts map[string]string

// withRows is a workbook of one sheet, with two shared texts and a style for dates.
func withRows(rows string) parts {
	link := func(id, kind, target string) string {
		return fmt.Sprintf(`<Relationship Id="%s" Type="http://purl.oclc.org/ooxml/%s" Target="%s"/>`, id, kind, target)
	}
	return parts{
		"_rels/.rels": "<Relationships>" + link("a", "officeDocument", "xl/book.xml") + "</Relationships>",
		"xl/book.xml": `<workbook xmlns:r="links"><sheets><sheet name="Data" sheetId="7" r:id="s"/></sheets></workbook>`,
		`xl\_rels\book.xml.rels`: "<Relationships>" + link("s", "worksheet", "/xl/Sheet.xml") +
			link("t", "sharedStrings", "texts.xml") + link("u", "styles", "../styles.xml") + "</Relationships>",
		"xl/sheet.xml": "<worksheet><sheetData>" + rows + "</sheetData></worksheet>",
		"xl/texts.xml": `<sst><si><r><t>東</t></r> <r><rPr><b/></rPr><t>京</t></r><rPh><t>トウキョウ</t></rPh></si><si><t/></si></sst>`,
		"styles.xml":   `<styleSheet><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/><xf numFmtId="14"/></cellXfs></styleSheet>`,
	}
}

func (p parts) with(name, content string) parts {
	p = maps.Clone(p)
	p[name] = content
	return p
}

func (p parts) zipped() []byte {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for name, content := range p {
		part, _ := w.CreateHeader(&zip.FileHeader{Name: name})
		_, _ = part.Write([]byte(content))
	}
	_ = w.Close()
	return archive.Bytes()
}

func readRows(archive []byte) (rows [][]string, err error) {
	book, err := Open(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		return nil, err
	}
	err = book.EachRow(book.Sheets[0], func(cells []string) bool {
		rows = append(rows, slices.Clone(cells))
		return len(rows) < 100
	})
	return rows, err
}

var sheets = map[string]string{
	`<row><c><v>1</v></c><c/><c><v>2e-3</v></c></row><row><c r="b2"><v>3</v></c><c><v>4</v></c></row>`:              `[["1" "" "2e-3"] ["" "3" "4"]]`,
	`<row r="3"><c r="B3" t="s"><v>0</v></c><c r="XFD3" t="s"><v>1</v></c></row><row r="1048576"><c s="1"/></row>`:  `[[] [] ["" "東京"]]`,
	`<row><c t="inlineStr"><v>a</v><is><t>R&amp;D</t></is></c><c t="str"><f>A1</f><v><![CDATA[<b>]]></v></c></row>`: `[["R&D" "<b>"]]`,
	`<row><c t="e"><f>NA()</f><v>#N/A</v></c><c><f>1+1</f></c><c t="b" s="1"><v>1</v></c></row>`:                    `[["#N/A" "" "1"]]`,
	`<row><c t="str"><v>a_x000D_b_x005F_x0041__xD83D__xDE00_gdp_x</v></c></row>`:                                    `[["a\rb_x0041_😀gdp_x"]]`,
	`<x:row><x:c s="1"><x:v>43831</x:v></x:c><x:c s="0"><x:v>43831</x:v></x:c><c s="9"><v>5</v></c></x:row>`:        `[["2020-01-01" "43831" "5"]]`,
	"<row>\n <c t=\"d\" s=\"1\">\n  <v>2020-01-31T00:00:00</v>\n </c>\n</row>":                                      `[["2020-01-31T00:00:00"]]`,
}

func TestCellsAsProgramsWriteThem(t *testing.T) {
	for sheet, want := range sheets {
		book := withRows(sheet)
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + book["xl/sheet.xml"])
		for _, p := range []parts{book, book.with("xl/sheet.xml", wide), book.with("xl/sheet.xml", "\uFEFF"+book["xl/sheet.xml"]+"\n")} {
			if rows, err := readRows(p.zipped()); fmt.Sprintf("%q", rows) != want || err != nil {
				t.Errorf("%s gives %q and %v", sheet, rows, err)
			}
		}
	}
}

func TestCarelesslyWrittenPartsAreRead(t *testing.T) {
	book := withRows(`<row><c t="s"><v>0</v></c><c s="1"><v>5</v></c></row>`).with("styles.xml", "")
	book[`xl\_rels\book.xml.rels`] = strings.Replace(book[`xl\_rels\book.xml.rels`], "sharedStrings", "other", 1)
	book["xl/sharedStrings.xml"] = `<?xml version="1.0" encoding="ISO-8859-1"?><sst><si><t>` + "caf\xe9</t></si></sst>"
	if rows, err := readRows(book.zipped()); fmt.Sprint(rows) != "[[café 5]]" {
		t.Error(rows, err)
	}
}

func TestDamageIsNeverReadAsFewerCells(t *testing.T) {
	sound := withRows(`<row><c><v>12345</v></c></row><row><c t="s"><v>0</v></c></row>`)
	for want, archive := range map[string][]byte{
		"checksum":                bytes.Replace(sound.zipped(), []byte("12345"), []byte("12346"), 1),
		"not a valid zip":         sound.zipped()[:900],
		"is missing":              parts{"content.xml": "<document/>"}.zipped(),
		"no sheets":               sound.with("xl/book.xml", "<workbook/>").zipped(),
		"text of row 2, column 1": sound.with("xl/texts.xml", "<sst/>").zipped(),
		`"1" cannot follow row 2`: withRows(`<row r="2"><c><v>1</v></c></row><row r="1"/>`).zipped(),
		`"1048577" cannot follow`: withRows(`<row r="1048577"/>`).zipped(),
		"outside the sheet":       withRows(`<row><c r="XFE1"/></row>`).zipped(),
	} {
		if _, err := readRows(archive); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	for _, name := range []string{"xl/sheet.xml", "xl/texts.xml", "styles.xml"} {
		for length := range len(sound[name]) {
			if _, err := readRows(sound.with(name, sound[name][:length]).zipped()); err == nil && length > 0 {
				t.Errorf("%s was read", sound[name][:length])
			}
		}
	}
}

func TestAnArchiveThatExpandsTooFarIsRefusedUnread(t *testing.T) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for _, name := range []string{"a", "b"} {
		_, _ = w.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, UncompressedSize64: 5 << 30})
	}
	_ = w.Close()
	if _, err := readRows(archive.Bytes()); !strings.Contains(fmt.Sprint(err), "more than 8 GiB") {
		t.Error(err)
	}
}

func TestFormatsTellDatesFromNumbers(t *testing.T) {
	for want, codes := range map[display][]string{
		asNumber: {"General", "Standard", "Allmänt", `d "days"`, "@", "0.00E+00", `#,##0 "days"`, `0.0\ \m`, "0 DM", "[Red]0;[Magenta]-0",
			`_-* #,##0.00\ [$€-407]_-;_-* "-"??_-`, `"yes";"mid";"no"`, `0000"-"00"-"00`},
		asDate:     {"yyyy-mm-dd", `DD\.MM\.YYYY`, "mmm-yy", "mmmm", "dddd", "dd/mm", "[$-409]d-mmm;@", `yyyy"年"m"月"`, "m/d/yy h:mm AM/PM", `yyyy-mm-dd"T"hh:mm:ss.000`},
		asYear:     {"yyyy", `"FY"yy`, "[$-409]yyyy;@"},
		asClock:    {"h:mm", "[$-F400]h:mm:ss AM/PM", "hh:mm:ss,00", "mm:ss.0"},
		asDuration: {"[h]:mm:ss", "[HH]:MM", "[mm]:ss"},
	} {
		for _, code := range codes {
			if got := displayOf(code); got != want {
				t.Errorf("%s is shown as %d, not %d", code, got, want)
			}
		}
	}
}

func TestDatesAndTimesAreSpelled(t *testing.T) {
	book := Book{styles: []display{asNumber, asDate, asYear, asClock, asDuration}}
	for shown, cases := range map[display]map[string]string{
		asDate: {"1": "1900-01-01", "59": "1900-02-28", "61": "1900-03-01", "-10590": "1871-01-01", "43831.99999999": "2020-01-02",
			"43831.75": "2020-01-01 18:00:00", "2958465": "9999-12-31", "20200131": "20200131", "NaN": "NaN"},
		asYear:     {"1990": "1990", "1828": "1905-01-01", "32874": "1990-01-01"},
		asClock:    {"0": "00:00:00", "0.39583333333": "09:30:00", "1": "24:00:00", "43831.5": "2020-01-01 12:00:00", "-0.5": "-0.5"},
		asDuration: {"0.5": "12:00:00", "1.5": "1.5"},
	} {
		for stored, want := range cases {
			if got := book.spell(stored, int(shown)); got != want {
				t.Errorf("%s in style %d is %s, not %s", stored, shown, got, want)
			}
		}
	}
}

func TestEarlyDatesDependOnTheProgram(t *testing.T) {
	for program, want := range map[string]string{
		excel: "[[-1 1900-01-01 1900-01-02]]", libreOffice: "[[1899-12-29 1899-12-30 1900-01-01]]", "": "[[1899-12-29 1899-12-30 1900-01-02]]",
	} {
		book := withRows(`<row><c s="1"><v>-1</v></c><c s="1"><v>0</v></c><c s="1"><v>2</v></c></row>`)
		book["xl/book.xml"] = strings.Replace(book["xl/book.xml"], "<sheets>", `<fileVersion appName="`+program+`"/><sheets>`, 1)
		if rows, err := readRows(book.zipped()); fmt.Sprint(rows) != want {
			t.Error(program, rows, err)
		}
	}
}

func TestWhatExcelizeWritesIsReadBack(t *testing.T) {
	for seed := range uint64(40) {
		random, written := rand.New(rand.NewPCG(seed, 1)), excelize.NewFile()
		_ = written.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(seed%2 == 0)})
		want := map[[2]int]string{}
		for range 60 {
			place := [2]int{random.IntN(30), random.IntN(60)}
			name, _ := excelize.CoordinatesToCellName(place[1]+1, place[0]+1)
			if want[place] != "" {
				continue
			}
			switch number, moment := float64(random.Int64N(2e14)-1e14)/1e9, time.Unix(random.Int64N(4e9)-2e9, 0).UTC(); random.IntN(4) {
			case 0:
				_, want[place] = written.SetCellValue("Sheet1", name, number), strconv.FormatFloat(number, 'f', -1, 64)
			case 1:
				_, want[place] = written.SetCellValue("Sheet1", name, moment), moment.Format(time.DateTime)
			case 2:
				_, want[place] = written.SetCellValue("Sheet1", name, moment.Truncate(24*time.Hour)), moment.Format(time.DateOnly)
			default:
				want[place] = fmt.Sprint([]string{" padded ", `<"a" & b>`, "two\nlines", "é€"}[random.IntN(4)], random.IntN(3))
				_ = written.SetCellValue("Sheet1", name, want[place])
			}
		}
		archive, _ := written.WriteToBuffer()
		rows, err := readRows(archive.Bytes())
		got := map[[2]int]string{}
		for i, row := range rows {
			for j, cell := range row {
				if cell != "" {
					got[[2]int{i, j}] = cell
				}
			}
		}
		if err != nil || !maps.Equal(got, want) {
			t.Fatalf("seed %d: %v\n got %v\nwant %v", seed, err, got, want)
		}
	}
}

func FuzzSheet(f *testing.F) {
	for sheet := range sheets {
		f.Add(sheet, "[h]:mm:ss.0")
	}
	f.Fuzz(func(t *testing.T, sheet, code string) {
		styles := `<s><numFmts><numFmt numFmtId="0" formatCode="` + code + `"/></numFmts><cellXfs><xf/></cellXfs></s>`
		rows, _ := readRows(withRows(sheet).with("styles.xml", styles).zipped())
		for _, row := range rows {
			if len(row) > maxColumns || len(row) > 0 && row[len(row)-1] == "" {
				t.Fatalf("%q is too long", row)
			}
		}
	})
}
