//go:build !purego

package text

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"
)

var shortDecimal = regexp.MustCompile(`^-?(\d+\.?\d*|\.\d+)$`)

// checkShortDecimals sets each version against strconv. Only AVX2 may stop early, near the record's end.
func checkShortDecimals(t *testing.T, record string, wanted int) {
	t.Helper()
	var values []float64
	ends := []int{0}
	for cell := range strings.SplitAfterSeq(record, ";") {
		number, closed := strings.CutSuffix(cell, ";")
		if !closed || len(number) > 15 || !shortDecimal.MatchString(number) || len(values) == wanted {
			break
		}
		value, _ := strconv.ParseFloat(number, 64)
		values, ends = append(values, value), append(ends, ends[len(ends)-1]+len(cell))
	}
	check := func(name string, convert func([]float64, []byte, byte, byte) (int, int), margin int) {
		got := make([]float64, wanted+4)
		cells, bytes := convert(got[:wanted], []byte(record + "1;1;")[:len(record)], ';', '.')
		if cells > len(values) || bytes != ends[cells] || cells < len(values) && len(record)-bytes >= margin {
			t.Fatalf("%s, %q: %d cells in %d bytes, of %d", name, record, cells, bytes, len(values))
		}
		for i, value := range got {
			if i < cells && math.Float64bits(value) != math.Float64bits(values[i]) || i >= cells && value != 0 {
				t.Fatalf("%s, %q: cell %d is %v", name, record, i, value)
			}
		}
	}
	if !cpu.X86.HasAVX2 || !cpu.X86.HasBMI2 {
		t.Skip("this CPU runs neither version")
	}
	if check("AVX2", shortDecimalsAVX2, 80); fourAtOnce {
		check("AVX-512", fourDecimalsAVX512, 0)
	}
}

func TestShortDecimalsAgreeWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 30_000 {
		var record []byte
		for longest := 1 + random.IntN(17); random.IntN(16) > 0; record = append(record, ';') {
			cell := make([]byte, 1+random.IntN(longest))
			for i := range cell {
				cell[i] = '0' + byte(random.IntN(10))
			}
			cell[random.IntN(len(cell))] = "5..."[random.IntN(4)]
			if record = append(record, "-"[:random.IntN(2)]...); len(cell) > 1 || random.IntN(8) == 0 {
				record = append(record, cell...)
			} else {
				record = append(record, '0')
			}
		}
		if len(record) > 0 && random.IntN(2) == 0 {
			record[random.IntN(len(record))] = ".-;e/: \x00\xb5+"[random.IntN(10)]
		}
		checkShortDecimals(t, string(record), random.IntN(40))
	}
}

func FuzzShortDecimals(f *testing.F) {
	f.Add(strings.Repeat("-12.345678;0;.5;7.;-0;999999999999999;", 4)+"1e5;;-;", byte(30))
	f.Fuzz(func(t *testing.T, record string, wanted byte) { checkShortDecimals(t, record, int(wanted)) })
}
