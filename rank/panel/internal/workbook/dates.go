package workbook

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// A display is how a number is shown, which is all that tells a date from any other.
type display uint8

const (
	asNumber display = iota
	asDate
	asYear
	asClock
	asDuration // which may pass a day
)

// What programs call themselves in a workbook.
const excel, libreOffice = "xl", "Calc"

func (b *Book) readStyles(part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
	err := b.decode(part, &styles)
	own := map[int]display{}
	for _, f := range styles.Formats {
		own[f.ID] = displayOf(f.Code)
	}
	for _, style := range styles.Cells {
		shown, defined := own[style.ID]
		if !defined {
			shown = builtIn(style.ID)
		}
		b.styles = append(b.styles, shown)
	}
	return err
}

// builtIn knows the formats that a workbook need not spell out. Those from 27 to 36 and from 50 on are Asian.
func builtIn(id int) display {
	switch {
	case id >= 18 && id <= 21, id == 45, id == 47, id == 32, id == 33, id == 75, id == 76:
		return asClock
	case id == 46, id == 79:
		return asDuration
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58, id >= 71 && id <= 77, id == 81:
		return asDate
	}
	return asNumber
}

// decoration is what a format's code has besides its fields: literal text, padding, colours, locales, and parts of a second.
var decoration = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|am/pm|s+[.,]0+`)
})

func displayOf(code string) display {
	code = strings.ToLower(code)
	fields, _, _ := strings.Cut(decoration().ReplaceAllStringFunc(code, func(match string) string {
		if strings.Trim(match, "[hms]") == "" || strings.HasPrefix(match, "ss") { // such as [h] and ss.00
			return strings.TrimRight(match, ".,0")
		}
		return ""
	}), ";")
	switch has := func(letters string) bool { return strings.ContainsAny(fields, letters) }; {
	case has("0#?lr"): // digits, or General in some language
		return asNumber
	case has("["):
		return asDuration
	case has("y") && !has("mdh"):
		return asYear
	case has("y"), has("d") && has("m"), strings.Contains(fields, "mmm"), strings.Contains(fields, "ddd"):
		return asDate
	case has("h"), has("m") && has("s"):
		return asClock
	}
	return asNumber
}

// spell returns a stored number as it is, unless its style shows it as a date or a time.
func (b *Book) spell(stored string, style int) string {
	const day, mostDays = 24 * 60 * 60, 2_958_466 // the last date is in 9999
	if style < 0 || style >= len(b.styles) || b.styles[style] == asNumber {
		return stored
	}
	days, err := strconv.ParseFloat(strings.TrimSpace(stored), 64)
	seconds := int64(math.Round(days * day))
	switch shown := b.styles[style]; {
	case err != nil || !(math.Abs(days) < mostDays), shown == asYear && days >= 1900 && days <= 2100: // a year that was typed as a number
		return stored
	case shown >= asClock && seconds == day:
		return "24:00:00"
	case shown >= asClock && seconds >= 0 && seconds < day:
		return time.Unix(seconds, 0).UTC().Format(time.TimeOnly)
	case shown == asDuration, shown == asClock && days < 0:
		return stored
	case days < 0 && b.program == excel: // which has no such dates, and libraries that pose as it disagree by a day
		return stored
	}
	moment := time.Unix(b.dayZero(days).Unix()+seconds, 0).UTC()
	return strings.TrimSuffix(moment.Format(time.DateTime), " 00:00:00")
}

func (b *Book) dayZero(days float64) time.Time {
	switch {
	case b.from1904:
		return time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	case days < 1 && b.program == excel: // as xlsxwriter stores the first day
		return time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)
	case days >= 1 && days < 60 && b.program != libreOffice: // Excel counts a 29 February 1900
		return time.Date(1899, 12, 31, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
}
