package text

import (
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func agreesWithStrconv(t rapid.TB, s string) {
	t.Helper()
	cells := strings.Split(strings.Repeat(s+",", 9)+strings.Repeat("1,", 45), ",")
	values := make([]float64, len(cells))
	converted, _ := Run(values, []byte(strings.Join(cells, ",")), ',', '.')
	for i, got := range values[:converted] {
		if want, err := strconv.ParseFloat(cells[i], 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%q in a run: got %v, want %v (%v)", cells[i], got, want, err)
		}
	}
	got, length := Plain([]byte(s), '.')
	if length == 0 {
		return
	}
	if want, err := strconv.ParseFloat(s[:length], 64); err != nil || math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q: got %v from %d bytes, want %v (%v)", s, got, length, want, err)
	}
}

func TestPlainRoundsCorrectly(t *testing.T) {
	for _, s := range []string{"0", "-0.0", "9007199254740993", "9007199254740993.0", "0.30000000000000004", "18446744073709551616", "1e22", "1e23", "4.35e-27"} {
		agreesWithStrconv(t, s)
	}
	rapid.Check(t, func(t *rapid.T) {
		for range 50 {
			agreesWithStrconv(t, rapid.StringMatching(`-?[0-9]{0,18}(\.[0-9]{0,22})?([eE][-+]?[0-9]{1,2})?,?`).Draw(t, "text"))
			agreesWithStrconv(t, rapid.StringMatching(`-?[0-9]{0,8}[.x-]?[0-9]{0,9}`).Draw(t, "short"))
			value := rapid.Float64Range(1e-5, 1e5).Draw(t, "value")
			if got, _ := Plain(strconv.AppendFloat(nil, value, 'g', -1, 64), '.'); got != value {
				t.Fatalf("%v came back as %v", value, got)
			}
		}
	})
}

func FuzzNumbers(f *testing.F) {
	for _, seed := range []string{"-12.5e3", "-12.50", "7.", "-", "1.2.3", "1.234,5", "(1 000)", "0.000000000000000000000000012345678901234567"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		agreesWithStrconv(t, s)
		if count, simple := Decimals(s); simple {
			_, fraction, _ := strings.Cut(s, ".")
			if _, ok := Spelled(s, '.'); !ok || count != len(fraction) {
				t.Fatalf("%q is no number with %d decimals", s, count)
			}
		}
		if value, ok := (Numbers{Point: ','}).Parse([]byte(s)); ok && math.IsInf(value, 0) {
			t.Fatalf("%q is infinite", s)
		}
	})
}

func BenchmarkRun(b *testing.B) {
	var record []byte
	values := make([]float64, 50_000)
	for range values {
		record = append(strconv.AppendFloat(record, 5*rand.NormFloat64(), 'g', 8, 64), ',')
	}
	for b.Loop() {
		Run(values, record, ',', '.')
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(values)), "ns/cell")
}

func TestSpellings(t *testing.T) {
	for cell, want := range map[string]float64{
		"1,234.5": 1234.5, "1 234.5": 1234.5, "1'234": 1234, "12,34,567": 1234567, "(3.5)": -3.5, "3.5-": -3.5, "−2": -2, "+2": 2,
		"5%": 5, "-$1,000": -1000, "26.7 b": 26.7, "1.5D+02": 150, ".5": 0.5, " 7 ": 7, "１２": 12, `="3"`: 3, "1e300": 1e300,
	} {
		if got, ok := (Numbers{Point: '.'}).Parse([]byte(cell)); !ok || got != want {
			t.Errorf("%q: got %v, %v", cell, got, ok)
		}
	}
	for _, cell := range []string{"1,23", "0,123", "1.2.3", "Inf", "1e999", "0x10", "1_000", "5 k", "1e", "--1", "2020-01"} {
		if got, ok := (Numbers{Point: '.'}).Parse([]byte(cell)); ok {
			t.Errorf("%q was read as %v", cell, got)
		}
	}
}

func scanAll(t rapid.TB, d Dialect, content []byte) (records [][]byte) {
	source, _ := Spool(func(w io.Writer) error { _, err := w.Write(content); return err })
	if err := d.Scan(source, 0, func(_ int64, record []byte) error {
		records = append(records, bytes.Clone(record))
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return records
}

func TestScanReadsWhatEncodingCSVWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.SliceOfN(rapid.SliceOfN(rapid.StringMatching(`[a1",;\n ]{0,5}`), 2, 40), 1, 6).Draw(t, "rows")
		var content bytes.Buffer
		padding := readSize - rapid.IntRange(1, 60).Draw(t, "before the buffer ends")
		content.WriteString(strings.Repeat("x", padding) + "\n")
		if err := csv.NewWriter(&content).WriteAll(rows); err != nil {
			t.Fatal(err)
		}
		d := Dialect{',', '\n'}
		records := scanAll(t, d, content.Bytes())[1:]
		if len(records) != len(rows) {
			t.Fatalf("%d records, want %d", len(records), len(rows))
		}
		for i, row := range rows {
			for j, want := range row {
				if got := d.Cell(records[i], j); string(got) != want {
					t.Fatalf("row %d cell %d: %q, want %q", i, j, got, want)
				}
			}
		}
	})
}

func TestAStrayQuoteSwallowsNothing(t *testing.T) {
	records := scanAll(t, Dialect{',', '\n'}, []byte("5\" disks\n\"open,1\n\"a\",2\n"))
	if got := (Dialect{Delimiter: ','}).Split(records[len(records)-1]); len(records) != 3 || !slices.Equal(got, []string{"a", "2"}) {
		t.Fatalf("%q", records)
	}
}

func FuzzSplit(f *testing.F) {
	for _, seed := range []string{"", "a,-1.5,,x", `a, "b,c" ,'=d`, "é\t1;2"} {
		f.Add([]byte(seed), byte(','))
		f.Add([]byte(seed), byte(' '))
	}
	f.Fuzz(func(t *testing.T, record []byte, delimiter byte) {
		d := Dialect{Delimiter: delimiter}
		var want []string
		for rest, more := record, true; more; {
			var cell []byte
			cell, rest, more = d.Cut(rest)
			want = append(want, Clean(cell))
		}
		if got := d.Split(record); !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}
