// Package units writes quantities for people.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Bytes writes a size in decimal units, to three digits.
func Bytes[N int | int64 | float64](n N) string {
	size, unit := float64(n), 0
	for ; size >= 999.5 && unit < 4; unit++ {
		size /= 1000
	}
	return fmt.Sprintf("%.3g %s", size, []string{"B", "kB", "MB", "GB", "TB"}[unit])
}

// Number writes a value to about four digits, with an exponent only where it must.
func Number(v float64) string {
	if size := math.Abs(v); size >= 1e4 && size < 1e9 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.4g", v)
}

// Count writes a number of things, as in "1 group" and "1,200 rows".
func Count(n int, thing string) string {
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	if n != 1 && !strings.HasSuffix(thing, "s") {
		thing += "s"
	}
	return digits + " " + thing
}
