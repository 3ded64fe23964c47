package panel_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/rank/panel"
)

type files map[string]string

// open writes the files into a new working directory and opens those that are not groups.csv.
func open(t *testing.T, content files, o panel.Options) (*panel.Panel, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	path := "data"
	for name, text := range content {
		if !strings.HasPrefix(name, "data/") && name != "groups.csv" {
			path = name
		}
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(text), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	return panel.Open([]string{path}, o)
}

func loadAll(p *panel.Panel) (*mat.Dense, error) {
	all := make([]int, len(p.Series))
	for j := range all {
		all[j] = j
	}
	block, err := p.Load(all, 0, p.Len())
	if err != nil {
		return nil, err
	}
	return block.Writable(), nil
}

// show writes a panel as "names | time values | …", and its groups if it has any.
func show(t *testing.T, content files, o panel.Options) string {
	t.Helper()
	p, err := open(t, content, o)
	var y *mat.Dense
	if err == nil {
		y, err = loadAll(p)
	}
	if err != nil {
		var input interface{ BadInput() bool }
		if !errors.As(err, &input) {
			t.Errorf("%v is not marked as bad input", err)
		}
		return err.Error()
	}
	var parts []string
	for j := range p.Series {
		if parts = append(parts, p.Name(j)); string(p.AppendName([]byte("is "), j)) != "is "+p.Name(j) {
			t.Errorf("%s is appended as %s", p.Name(j), p.AppendName(nil, j))
		}
		last, err := p.Load([]int{j}, p.Len()-1, p.Len())
		if err != nil || fmt.Sprint(last.Y.At(0, 0)) != fmt.Sprint(y.At(p.Len()-1, j)) {
			t.Errorf("series %s alone ends differently (%v)", p.Name(j), err)
		}
		twice, err := p.Load([]int{j, 0, j}, 0, p.Len())
		if want := mat.Col(nil, j, y); err != nil || !floats.Same(mat.Col(nil, 0, twice.Y), want) || !floats.Same(mat.Col(nil, 2, twice.Y), want) {
			t.Errorf("series %s differs when it is asked for twice (%v)", p.Name(j), err)
		}
	}
	parts = []string{strings.Join(parts, ",")}
	for i, label := range p.Times() {
		parts = append(parts, label+" "+strings.Trim(fmt.Sprintf("%.6g", y.RawRowView(i)), "[]"))
	}
	if p.Groups != nil {
		parts = append(parts, fmt.Sprint(p.Groups))
	}
	return strings.Join(parts, " | ")
}

const (
	clean = "date,a,bé\n2020-01,1.5,-1200.25\n2020-02,,3\n2020-03,4,0.5\n"
	want  = "a,bé | 2020-01 1.5 -1200.25 | 2020-02 NaN 3 | 2020-03 4 0.5"
)

func compressed() (gz, zst string) {
	var buffer bytes.Buffer
	w := gzip.NewWriter(&buffer)
	_, _ = w.Write([]byte(clean))
	w.Close()
	encoder, _ := zstd.NewWriter(nil)
	return buffer.String(), string(encoder.EncodeAll([]byte(clean), nil))
}

func spellings() map[string]string {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		s, _ := unicode.UTF16(order, mark).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
		return s
	}
	gz, zst := compressed()
	return map[string]string{
		"clean":             clean,
		"BOM and CRLF":      "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                strings.ReplaceAll(clean, "\n", "\r"),
		"no last newline":   strings.TrimSpace(clean),
		"UTF-16":            utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 unmarked":   utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252":      strings.ReplaceAll(clean, "é", "\xe9"),
		"decomposed":        strings.ReplaceAll(clean, "é", "e\u0301"),
		"gzip":              gz,
		"zstd":              zst,
		"German":            "Datum;a;bé\nJan 2020;1,5;-1.200,25\nFeb 2020;-;3\nMrz 2020;4;0,5\n",
		"French":            "sep=;\ndate;a;bé\n01/2020;1,5;-1\u00a0200,25\n02/2020;..;3\n03/2020;4;0,5\n",
		"quoted":            "\"date\",\"a\",\"bé\"\n\"2020M01\",\"1.5%\",\"(1,200.25)\"\n\"2020M02\",\"#N/A\",\"3\"\n\"2020M03\",\"4%\",\"0.5\"\n",
		"quoted commas":     "date,a,bé\n2020-01,\"1,5\",\"-1200,25\"\n2020-02,null,3\n2020-03,4,\"0,5\"\n",
		"spaces":            "My data, monthly\n date   a   bé\n202001  1.5  -1200.25\n202002   NA  3\n202003\t4 0.5\n",
		"spaces and commas": "date a bé\n2020-01 1,5 -1200,25\n2020-02 . 3\n2020-03 4 0,5\n",
		"padded":            "date , a , bé \n2020-01 , 1.5 , -1200.25 \n2020-02 , , 3 \n2020-03 , 4 , 0.5 \n",
		"trailing commas":   "date,a,bé\n2020-01,1.5,-1200.25,\n2020-02,,3,\n2020-03,4,0.5,\n,,,\n",
		"titles and notes":  "Table 1,,\nBase year,2015,\n,,\ndate,a,bé\n,,\n2020-01,1.5,-1200.25\n\n2020-02,,3\n# revised\n2020-03,4,0.5\nTotal,5.5,1\n\nSource: us, 2020\n",
		"declared code":     "Missing data are indicated by -99.99 or -999.\n\n,a,bé\n202001,1.5,-1200.25\n202002,-99.99,3\n202003,4,0.5\n\n  Annual\n,a,bé\n2020,1,2\n2021,3,4\n",
		"units row":         "date,a,bé\n,EUR,EUR\n2020-01,1.5,-1200.25\n2020-02,,3\n2020-03,4,0.5\n",
		"numbered columns":  ",1,2\n,a,bé\n,long a,long b\n2020-01,1.5,-1200.25\n2020-02,,3\n2020-03,4,0.5\n",
		"R row names":       "a,bé\n2020-01,1.5,-1200.25\n2020-02,NA,3\n2020-03,4,0.5\n",
		"pandas index":      ",date,a,bé\n0,2020-01,1.5,-1200.25\n1,2020-02,,3\n2,2020-03,4,0.5\n",
		"numpy header":      "# date,a,bé\n2020-01,1.5,-1200.25\n2020-02,nan,3\n2020-03,4,0.5\n",
		"repeated header":   "date,a,bé\n2020-01,1.5,-1200.25\n2020-02,,3\ndate,a,bé\n2020-03,4,0.5\n",
		"split time":        "No,year,month,a,wind,bé\n1,2020,1,1.5,N,-1200.25\n2,2020,2,NA,E,3\n3,2020,3,4,N,0.5\n",
		"two dates":         "a,from,to,bé\n1.5,2020-01,2020-02,-1200.25\n,2020-02,2020-03,3\n4,2020-03,2020-04,0.5\n",
		"numpy and spaces":  "# date a bé\n2020-01 1.5 -1200.25\n2020-02 nan 3\n2020-03 4 0.5\n",
		"R's print":         "          a  bé\nJan 2020 1.5 -1200.25\nFeb 2020 NA 3\nMar 2020 4 0.5\n",
		"described series":  "Title,a,bé\nCDID,X1,X2\nPreUnit,,\nUnit,Index,Index\nNext release,14 May 2024,14 May 2024\nNotes,,\n2020 JAN,1.5,-1200.25\n2020 FEB,,3\n2020 MAR,4,0.5\n",
		"mixed frequencies": "Title,a,bé\nUnit,%,%\n2017,1,2\n2018,1,2\n2019,1,2\n2020,1,2\n2019 Q4,1,2\n2020 JAN,1.5,-1200.25\n2020 FEB,,3\n2020 Q1,1,2\n2020 MAR,4,0.5\n2021,1,2\n",
		"year given once":   ";;a;bé\n2020;Januar;1,5;-1200,25\n;Februar;...;3\n;März;4;0,5\n",
		"year.month":        "Date,a,bé\n2020.01,1.5,-1200.25\n2020.02,,3\n2020.03,4,0.5\n",
		"year.fraction":     "time,a,bé\n2020,1.5,-1200.25\n2020.083,,3\n2020.167,4,0.5\n",
		"marked times":      "date,a,bé\n2020-01*,1.5,-1200.25\n2020-02,,3\n2020-03 (p),4,0.5\n",
		"a date per series": "date,a,date,bé\n2020-01,1.5,2020-01,-1200.25\n2020-02,,2020-02,3\n2020-03,4,2020-03,0.5\n",
		"years over months": "Line,,2020,,\nLine,,Jan,Feb,Mar\n1,a,1.5,,4\n2,bé,-1200.25,3,0.5\n",
		"numbered footnote": "Item,2020-01,2020-02,2020-03\na,1.5,,4\nbé,-1200.25,3,0.5\n\nFootnotes:\n1,The basket\n",
		"names beside ids":  "RegionID,Name,2020-01,2020-02,2020-03\n394,a,1.5,,4\n395,bé,-1200.25,3,0.5\n",
		"BLS":               "series_id\tyear\tperiod\tvalue\na\t2020\tM01\t1.5\na\t2020\tM03\t4\na\t2020\tM13\t9\nbé\t2020\tM01\t-1200.25\nbé\t2020\tM02\t3\nbé\t2020\tM03\t0.5\n",
		"SDMX":              "LAST UPDATE,geo,TIME_PERIOD,OBS_VALUE\n15/03/24,a,2020-01,1.5\n15/03/24,a,2020-03,4\n15/03/24,bé,2020-01,-1200.25\n15/03/24,bé,2020-02,3\n15/03/24,bé,2020-03,0.5\n",
		"descending":        "date,a,bé\n2020-03,4,0.5\n2020-02,,3\n2020-01,1.5,-1200.25\n",
		"names after rows":  "2020-01,2020-02,2020-03,Name\n1.5,,4,a\n-1200.25,3,0.5,bé\n",
		"series in rows":    "Source,Bank,\n\nName,Code,2020-01,2020-02,2020-03,\na,1,1.5,,4,\nbé,2,-1200.25,3,0.5,\n",
		"Eurostat":          "geo\\time\t2020M03 \t2020M02 \t2020M01 \na\t4 p\t: u\t1.5 \nbé\t0.5 \t3 b\t-1200.25 \n",
		"long":              "unit,date,name,x\nkg,2020-01,a,1.5\nkg,2020-03,a,4\nkg,2020-03,bé,0.5\nkg,2020-01,bé,-1200.25\nkg,2020-02,bé,3\n",
	}
}

func TestEverySpellingGivesTheSamePanel(t *testing.T) {
	for name, text := range spellings() {
		if got := show(t, files{"x.csv": text}, panel.Options{}); got != want {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func npy(descr string, fortran bool, shape string, data any) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }", descr, map[bool]string{true: "True", false: "False"}[fortran], shape)
	order := map[byte]binary.ByteOrder{'<': binary.LittleEndian, '>': binary.BigEndian}[descr[0]]
	length := map[bool]byte{false: 118, true: 182}[fortran] // the usual one, and a longer
	encoded, _ := binary.Append(fmt.Appendf(append([]byte("\x93NUMPY\x01\x00"), length, 0), "%-*s\n", length-1, header), order, data)
	return string(encoded)
}

func TestReading(t *testing.T) {
	const (
		array    = "V1,V2 | 1 1 2 | 2 3 4 | 3 5 -6"
		stocks   = "ticker,sector,date,open,close\nA,x,2020-01,1,2\nB,y,2020-01,3,4\nA,x,2020-02,5,6\nB,y,2020-02,7,8\n"
		fred     = "sasdate,a,b,c\nfactors,0,1,1\nTransform:,1,3,5\n11/1/1999,1,1,1\n12/1/1999,2,2,2\n1/1/2000,3,4,2\n2/1/2000,4,8,-1\n,,,\n"
		threeOne = "t,a,b,c\n1,1,2,3\n"
	)
	type o = panel.Options
	for name, c := range map[string]struct {
		files   files
		options o
		want    string
	}{
		"no header or time": {files{"x": "1,2\n3,4\n5,-6\n"}, o{}, array},
		"times of day":      {files{"x": "time,a\n09:01:00,1\n09:02:00,2\n09:40:00,4\n"}, o{}, "a | 09:01:00 1 | 09:02:00 2 | 09:40:00 4"},
		"npy":               {files{"x": npy("<f8", false, "3, 2", []float64{1, 2, 3, 4, 5, -6})}, o{}, array},
		"npy Fortran":       {files{"x": npy("<f4", true, "3, 2", []float32{1, 3, 5, 2, 4, -6})}, o{}, array},
		"npy integers":      {files{"x": npy(">i2", false, "2, 3", []int16{1, 3, 5, 2, 4, -6})}, o{Layout: "rows"}, array},
		"npy cut short":     {files{"x": npy("<f8", false, "9, 2", []float64{1})}, o{}, "x: it is cut short"},
		"npy infinite":      {files{"x": npy("<f4", false, "2,", []float32{1, float32(math.Inf(1))})}, o{}, `x: row 2, series "V1": the value is infinite`},
		"pandas levels":     {files{"x": "Price,Close,Close,Open\nTicker,A,B,A\nDate,,,\n2020-01-02,1,2,3\n2020-01-03,4,5,6\n"}, o{}, "Close A,Close B,Open A | 2020-01-02 1 2 3"},
		"numbers as names":  {files{"x": "date,1990,1991\n2020-01,1,2\n2020-02,3,4\n"}, o{}, "1990,1991 | 2020-01 1 2"},
		"years across":      {files{"x": "Country,1990,1991\nNone,,\nA,1,2\nB,3,4\n"}, o{}, "None,A,B | 1990 NaN 1 3 | 1991 NaN 2 4"},
		"marked years":      {files{"x": "Country,2021,2022*,2023 (p)\nA,1,2,3\nB,4,5,6\n"}, o{}, "A,B | 2021 1 4 | 2022 2 5 | 2023 3 6"},
		"names like times":  {files{"x": "date,1501P,b\n2020-01,1,2\n2020-02,3,4\n"}, o{}, "1501P,b | 2020-01 1 2"},
		"keys like times":   {files{"x": "date,id,v\n2020-01,2001E,1\n2020-01,2001R,2\n2020-02,2001E,3\n"}, o{}, "2001E,2001R | 2020-01 1 2"},
		"same name twice":   {files{"x": "t,a,a\n1,1,2\n"}, o{}, "a,a (2) | 1 1 2"},
		"date and clock":    {files{"x": "Date;Time;a\n13.01.2020;10:00;1\n13.01.2020;11:00;2\n"}, o{}, "a | 2020-01-13T10:00:00 1 | 2020-01-13T11:00:00 2"},
		"second table":      {files{"x": spellings()["declared code"]}, o{Table: 2}, "a,bé | 2020 1 2 | 2021 3 4"},
		"own gap words":     {files{"x": "t,a,b\n1,?,-9\n2,1,2\n"}, o{NA: []string{"?", "-9"}}, "a,b | 1 NaN NaN | 2 1 2"},
		"FRED":              {files{"x": fred}, o{}, "a,b,c | 2000-01-01 3 1 0 | 2000-02-01 4 2 NaN"},
		"FRED's last row":   {files{"x": "sasdate,a\n6/1/2024,1\n"}, o{}, "a | 2024-06-01 1"},
		"FRED overridden":   {files{"x": fred}, o{Transform: "diff", To: "1999", Drop: []string{"C*"}}, "a,b | 1999-12-01 1 1"},
		"from and select":   {files{"x": clean}, o{From: "2020-03", Select: []string{"b?"}}, "bé | 2020-03 0.5"},
		"long, chosen":      {files{"x": stocks}, o{Value: []string{"Close"}, GroupBy: []string{"sector"}}, "A,B | 2020-01 2 4 | 2020-02 6 8 | [{[x] [0]} {[y] [1]}]"},
		"long, two values":  {files{"x": stocks}, o{Value: []string{"open", "close"}}, "A open,A close,B open,B close | 2020-01 1 2 3 4"},

		"long, gaps first": {files{"x": "date,id,v\n2020-01,a,NA\n2020-02,a,\n2020-03,A,1\n2020-01,b,2\n2020-02,b,3\n"}, o{}, "a,b | 2020-01 NaN 2 | 2020-02 NaN 3 | 2020-03 1 NaN"},
		"long, text first": {files{"x": "date,id,v\n2020-01,a,inf\n2020-02,a,1\n2020-01,b,2\n2020-02,b,3\n"}, o{}, `row 2, series "a": "inf"`},
		"rows, no names":   {files{"x": "2020-01,2020-02,2020-03,Name\n1.5,2,3,\n4,5,6,\n"}, o{}, "V1,V2 | 2020-01 1.5 4 | 2020-02 2 5 | 2020-03 3 6"},
		"rows, untimed":    {files{"x": "a,1.5,2\nb,3,4\n"}, o{Layout: "rows"}, "a,b | 1 1.5 3 | 2 2 4"},
		"rows, numbered":   {files{"x": "name,0,1,2\na,1.5,2,3\nb,4,5,6\n"}, o{Layout: "rows"}, "a,b | 0 1.5 4 | 1 2 5 | 2 3 6"},
		"names last":       {files{"x": "2003,2002,2001,2000,name\n1.5,2,3,4,a\n5,6,7,8,b\n"}, o{}, "a,b | 2000 4 8 | 2001 3 7"},

		"aligned on time": {files{"data/g2.csv": "date,a\n2020-01-31,1\n2020-02-29,2\n2020-03-31,3\n", "data/g10.csv": "date,a,b\n2020-03,5,6\n2020-02,7,8\n", "data/README.txt": "hello"},
			o{}, "g2/a,g10/a,b | 2020-01 1 NaN NaN | 2020-02 2 7 8 | 2020-03 3 5 6 | [{[g2] [0]} {[g10] [1 2]}]"},
		"periods": {files{"data/g/2019.csv": "date,a,b\n2019-12,1,2\n", "data/g/2020.csv": "date,b,a\n2020-01,5,3\n2020-02,9,4\n"},
			o{Transform: "diff"}, "a,b | 2020-01 2 3 | 2020-02 1 4 | [{[g] [0 1]}]"},
		"groups": {files{"x": threeOne, "groups.csv": "series;group;parent\n C ;NA;top\nzz;q;top\na;r\nb;NA;top\n"}, o{Groups: "groups.csv"},
			"a,b,c | 1 1 2 3 | [{[NA top] [1 2]} {[r] [0]}]"},
		"groups, untidy":    {files{"x": threeOne, "groups.csv": ",series,group,Notes\n0,a,Real,new\n1,b,REAL ,old\n2,c,q,\n"}, o{Groups: "groups.csv"}, "[{[Real] [0 1]} {[q] [2]}]"},
		"groups, no header": {files{"x": threeOne, "groups.csv": "a,p\nb,q\n"}, o{Groups: "groups.csv", Ungrouped: "other"}, "[{[p] [0]} {[q] [1]} {[other] [2]}]"},
		"groups by column": {files{"x": threeOne, "groups.csv": "Note,Code,Region\nhi,a,\nho,b,N\nhu,c,N\n"}, o{Groups: "groups.csv", GroupBy: []string{"region"}, Ungrouped: "drop"},
			"b,c | 1 2 3 | [{[N] [0 1]}]"},
		"built-in groups": {files{"x": "t,HOUST,s&p 500\n1,1,2\n"}, o{Groups: "fred-md"}, "[{[Housing] [0]} {[Stock market] [1]}]"},

		"ungrouped":        {files{"x": threeOne, "groups.csv": "series,group\na,p\n"}, o{Groups: "groups.csv"}, "no group for 2 series of x: b, c; add them, or use --ungrouped"},
		"two groups":       {files{"x": threeOne, "groups.csv": "a,p\nb,p\na,q\n"}, o{Groups: "groups.csv"}, `groups.csv: row 3 puts series "a" in group "q"`},
		"no tree":          {files{"x": threeOne, "groups.csv": "a,p,one\nb,p,two\nc,q,three\n"}, o{Groups: "groups.csv"}, "--group-by"},
		"missing groups":   {files{"x": threeOne}, o{Groups: "nope.csv"}, "nope.csv: no such file"},
		"short row":        {files{"x": clean + "2020-04,1\n"}, o{}, "x: row 5 has 2 cells where the table has 3"},
		"short first row":  {files{"x": "t,a,b\n1,2\n2,3,4\n3,4,5\n4,5,6\n5,6,7\n"}, o{}, "x: row 2 has 2 cells"},
		"long row":         {files{"x": clean + "2020-04,1,2,3\n"}, o{}, "x: row 5 has 4 cells"},
		"text":             {files{"x": clean + "2020-04,1,oops\n"}, o{}, `x: row 5, series "bé": "oops" is not a finite number`},
		"text, no time":    {files{"x": "a,b\nx,2.5\n3.5,4.5\n5.5,1.5\n2.5,1.5\n"}, o{}, `x: row 2, series "a": "x"`},
		"infinity":         {files{"x": clean + "2020-04,-Inf,2\n"}, o{}, `row 5, series "a": "-Inf"`},
		"bad date":         {files{"x": clean + "2020-13,1,2\n"}, o{}, `x: row 5: "2020-13" is not a time`},
		"bad first date":   {files{"x": "date,a\n2020-0x,1\n2020-02,2\n2020-03,3\n"}, o{}, `x: row 2: "2020-0x" is not a time`},
		"dates differ":     {files{"x": "Date,a,Date,b\n2020-01,1,2020-02,2\n2020-02,3,2020-03,4\n"}, o{}, "x: columns 1 and 3 hold different dates"},
		"a month in years": {files{"x": "year,a\n2018,1\n2019,2\n2020-05,3\n2021,4\n"}, o{}, `x: row 4: "2020-05" is not a time`},
		"long, year once":  {files{"x": "id,year,quarter,v\na,2020,Q1,1\na,,Q2,2\nb,2020,Q1,3\nb,,Q2,4\n"}, o{}, "needs the year in every row"},
		"which mark":       {files{"x": "t;a\n1;1.234\n2;12.345\n"}, o{}, "--decimal"},
		"which value":      {files{"x": stocks}, o{}, "open, close; choose one or more with --value"},
		"long, repeated":   {files{"x": "id,date,v\nA,2020-01,1\nB,2020-01,2\nA,2020-01,3\n"}, o{}, `row 4: series "A" has a second row for 2020-01`},
		"lengths differ":   {files{"data/a.csv": "1.5,2\n3,4\n", "data/b.csv": "1.5,2\n"}, o{}, "no times to align them by"},
		"empty":            {files{"x": ""}, o{}, "x: it is empty"},
		"only a header":    {files{"x": "date,a\n"}, o{}, "no table of numbers"},
		"binary":           {files{"x": "\x7fELF\x00\x00\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x01\x02\x03"}, o{}, "not a text table"},
		"no rows left":     {files{"x": clean}, o{From: "2021"}, "run from 2020-01 to 2020-03"},
	} {
		if got := show(t, c.files, c.options); !strings.Contains(got, c.want) {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}

func TestEvidenceFarDownTheFileCounts(t *testing.T) {
	text := "t;a;note;late\n"
	for i := range 3000 {
		cells := "1.234;;"
		if i == 1777 {
			cells = "1,5;checked;7"
		}
		text += fmt.Sprintf("%d;%s\n", i+1, cells)
	}
	if got := show(t, files{"x": text}, panel.Options{}); !strings.HasPrefix(got, "a,late | 1 1234 NaN") || !strings.Contains(got, "| 1778 1.5 7 |") {
		t.Fatalf("%.80s", got)
	}
}

func TestAnyRowsOfALongUntidyFileAreFound(t *testing.T) {
	const rows = 60_000
	text := []byte("t,a,b\n")
	for i := range rows {
		if text = fmt.Appendf(text, "%d,%d.25,%d.5\n", i+1, i, -i); i%9973 == 5 {
			text = append(text, "\n# a note\n"...)
		}
	}
	p, err := open(t, files{"x": string(text)}, panel.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, span := range [][2]int{{0, rows}, {6, 7}, {9970, 9990}, {31_000, 55_000}, {rows - 1, rows}} {
		block, err := p.Load([]int{0}, span[0], span[1])
		if err != nil {
			t.Fatal(err)
		}
		for i := span[0]; i < span[1]; i++ {
			if got := block.Y.At(i-span[0], 0); got != float64(i)+0.25 {
				t.Fatalf("row %d of %v is %v", i, span, got)
			}
		}
	}
}

func TestDoubtfulReadingsEarnWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"name,2020,2021\na,1,2\nb,3,4\nTotal,4,6\n":      "--drop Total",
		"Year,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,7,8\n": "Q1 to Q4 are read as yearly series",
		spellings()["mixed frequencies"]:                 "7 for longer periods were left out",
	} {
		if p, err := open(t, files{"x": text}, panel.Options{}); err != nil {
			t.Error(err)
		} else if !strings.Contains(fmt.Sprint(p.Warnings), want) {
			t.Errorf("%q: %v", text, p.Warnings)
		}
	}
}

func TestRepeatedTimesAndCodesEarnRemarks(t *testing.T) {
	p, err := open(t, files{"x": "t,a,b\n1,-999,5\n2,1,-1\n2,-999,6\n3,2,7\n"}, panel.Options{Transform: "log"})
	if err != nil {
		t.Fatal(err)
	}
	block, err := p.Load([]int{0, 1}, 0, 4)
	if err != nil || fmt.Sprint(block.Coded, block.Nonpositive) != "[0] [0 1]" || !strings.Contains(fmt.Sprint(p.Warnings), "more than once") {
		t.Fatal(block, p.Warnings, err)
	}
}

func TestWorkbook(t *testing.T) {
	book := excelize.NewFile()
	_ = book.SetCellValue("Sheet1", "A1", "A cover")
	_, _ = book.NewSheet("Data")
	month := func(m time.Month) time.Time { return time.Date(2020, m, 1, 0, 0, 0, 0, time.UTC) }
	for i, row := range [][]any{{"Title"}, {}, {nil, "a", "bé"}, {month(1), 1.5, -1200.25}, {month(2), nil, 3}, {month(3), 4, "0.5"}, {month(4), 0.1 + 1e-9}} {
		_ = book.SetSheetRow("Data", fmt.Sprint("A", i+1), &row)
	}
	content, _ := book.WriteToBuffer()
	expected := "a,bé | 2020-01-01 1.5 -1200.25 | 2020-02-01 NaN 3 | 2020-03-01 4 0.5 | 2020-04-01 0.1 NaN"
	if got := show(t, files{"x.xlsx": content.String()}, panel.Options{}); got != expected {
		t.Error(got)
	}
	if got := show(t, files{"x.xlsx": content.String()}, panel.Options{Sheet: "Dta"}); !strings.Contains(got, "it has Sheet1, Data") {
		t.Error(got)
	}
}

func TestUndoReversesApply(t *testing.T) {
	for code := panel.Level; code <= panel.GrowthDiff; code++ {
		if got := code.Undo(code.Apply(7, 3, 2), 3, 2); math.Abs(got-7) > 1e-14 {
			t.Errorf("code %d: %v", code, got)
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, text := range spellings() {
		f.Add([]byte(text))
	}
	f.Add([]byte(npy("<f8", false, "1, 2", []float64{1, 2})))
	f.Add([]byte("1000 01,1000 01\n,,0,"))
	type row struct {
		Year  int32
		Place *struct{ A float64 }
	}
	f.Add([]byte(parquetOf(row{2020, nil}, row{2021, &struct{ A float64 }{1.5}}, row{2022, &struct{ A float64 }{2}})))
	path := filepath.Join(f.TempDir(), "x")
	f.Fuzz(func(t *testing.T, content []byte) {
		if err := os.WriteFile(path, content, 0o666); err != nil {
			t.Fatal(err)
		}
		for _, o := range []panel.Options{{}, {Groups: path, Ungrouped: "other"}} {
			p, err := panel.Open([]string{path}, o)
			if err == nil {
				_, err = loadAll(p)
			}
			if err == nil && len(p.Times()) != p.Len() || err != nil && !strings.Contains(err.Error(), path) {
				t.Fatalf("%v", err)
			}
		}
	})
}
