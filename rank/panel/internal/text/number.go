package text

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// Numbers says how a table spells its numbers and gaps.
type Numbers struct {
	Point     byte      // '.' or ','
	GapWords  []string  // besides the usual ones
	GapValues []float64 // codes such as -99.99
}

var gapWords = []string{"", "na", "nan", "-nan", "n/a", "#n/a", "#n/a n/a", "<na>", "n.a.", "n.a", "nd", "null", "none", `\n`, "nat",
	".", "..", "...", "…", ":", "-", "--", "–", "—", "#div/0!", "#value!", "#num!", "#null!"}

// IsGap reports whether a cleaned cell marks a missing value.
func (n Numbers) IsGap(cell string) bool {
	if slices.Contains(n.GapWords, cell) {
		return true
	}
	if cell != "" && isDigit(cell[0]) {
		return false
	}
	return slices.Contains(gapWords, strings.ToLower(withoutFlags(cell)))
}

// withoutFlags drops the letters with which Eurostat qualifies a value, as in "26.7 b".
func withoutFlags(cell string) string {
	if value, flags, found := strings.Cut(cell, " "); found && len(flags) <= 3 && strings.Trim(flags, "bcdefnprsuz") == "" {
		return value
	}
	return cell
}

// Parse converts a cell, with NaN for a gap. It reports false for text and infinities.
func (n Numbers) Parse(cell []byte) (float64, bool) {
	for len(cell) > 0 && cell[0] == ' ' {
		cell = cell[1:]
	}
	value, length := Plain(cell, n.Point)
	if length == 0 || length < len(cell) {
		var ok bool
		cleaned := Clean(cell)
		if n.IsGap(cleaned) {
			return math.NaN(), true
		}
		if value, ok = Spelled(cleaned, n.Point); !ok {
			return 0, false
		}
	}
	return n.Screen(value), true
}

// Screen turns a code for a gap into NaN.
func (n Numbers) Screen(value float64) float64 {
	if slices.Contains(n.GapValues, value) {
		return math.NaN()
	}
	return value
}

// Decimals recognises the commonest cell, such as -12.50 or 7, in a fraction of the time that Spelled
// takes to convert it. It returns the number of digits after the point.
func Decimals(cell string) (count int, simple bool) {
	const longest = 40
	cell, point := strings.TrimPrefix(cell, "-"), -1
	for i := range len(cell) {
		if cell[i] == '.' && point < 0 && i > 0 {
			point = i
		} else if !isDigit(cell[i]) {
			return 0, false
		}
	}
	if point >= 0 {
		count = len(cell) - 1 - point
	}
	return count, cell != "" && len(cell) <= longest
}

// Spelled converts a cleaned cell in any of the ways that people write numbers.
// A percent sign is dropped, not divided out, so that 5% and 5 are the same.
func Spelled(cell string, point byte) (float64, bool) {
	if value, length := Plain([]byte(cell), point); length > 0 && length == len(cell) {
		return value, true
	} else if length > 0 && length+1 < len(cell) && (cell[length] == '-' || cell[length] == '/') && isDigit(cell[length+1]) {
		return 0, false // a date, the commonest other cell
	}
	s := strings.TrimPrefix(withoutFlags(cell), "'")
	if strings.ContainsFunc(s, func(r rune) bool { return r > '~' }) {
		s = typography.Replace(width.Fold.String(s))
	}
	s = withoutOrnaments(s)
	sign := "-"
	if inner, found := strings.CutPrefix(s, "-"); found {
		s = inner
	} else if inner, found := strings.CutSuffix(s, "-"); found {
		s = inner
	} else if len(s) > 2 && s[0] == '(' && s[len(s)-1] == ')' {
		s = s[1 : len(s)-1]
	} else {
		s, sign = strings.TrimPrefix(s, "+"), ""
	}
	s, exponent := withoutOrnaments(s), ""
	if at := strings.IndexAny(s, "eEdD"); at >= 0 {
		s, exponent = s[:at], "e"+s[at+1:]
	}
	whole, fraction, _ := strings.Cut(s, string(point))
	whole, ok := ungroup(whole)
	if !ok || !allDigits(fraction) || whole+fraction == "" || strings.Contains(exponent, "_") {
		return 0, false
	}
	value, err := strconv.ParseFloat(sign+whole+"."+fraction+exponent, 64)
	return value, err == nil
}

var typography = strings.NewReplacer("−", "-", "–", "-", "’", "'")

func withoutOrnaments(s string) string {
	return strings.TrimFunc(s, func(r rune) bool {
		return r == ' ' || r == '%' || r == '$' || r > '~' && strings.ContainsRune("€£¥₹", r)
	})
}

func isDigit(b byte) bool { return b-'0' <= 9 }

func allDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return true
}

// ungroup removes thousands separators, which must stand where they belong.
func ungroup(whole string) (string, bool) {
	at := strings.IndexAny(whole, ",. '")
	if at < 0 {
		return whole, allDigits(whole)
	}
	separator, ok := whole[at:at+1], at >= 1 && at <= 3 && whole[0] != '0' && allDigits(whole[:at])
	for rest, more := whole[at+1:], true; more && ok; {
		var group string
		group, rest, more = strings.Cut(rest, separator)
		lakh := len(group) == 2 && more && separator == ","
		ok = allDigits(group) && (len(group) == 3 || lakh)
	}
	return strings.ReplaceAll(whole, separator, ""), ok
}
