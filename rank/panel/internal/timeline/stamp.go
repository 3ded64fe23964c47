package timeline

import (
	"strconv"
	"strings"
	"time"
	"unicode"
)

// A stamp is a date and a time of day, as written.
type stamp struct {
	writtenDate
	clock, offset time.Duration
}

// A writtenDate is small, since one may be kept for every row. With open set, month and day are in the order written.
type writtenDate struct {
	year, month, day int16
	months           int16 // the length of the period it names; 0 for a day
	open, shortYear  bool
	dotted           bool
	fiscal           bool // it may be a year that runs into the next, as 2011-12
}

// IsDate reports whether a cell is a date that cannot be taken for a number.
func IsDate(cell string) bool {
	s, ok := parseStamp(cell)
	return ok && (s.valid(false) || s.open && s.valid(true))
}

// IsClock reports whether a cell is a time of day alone.
func IsClock(cell string) bool {
	_, _, ok := parseClock(cell)
	return ok
}

func (s writtenDate) date(dayFirst bool) time.Time {
	if s.open && dayFirst {
		s.month, s.day = s.day, s.month
	}
	return time.Date(int(s.year), time.Month(s.month), int(s.day), 0, 0, 0, 0, time.UTC)
}

func (s writtenDate) valid(dayFirst bool) bool {
	_, month, day := s.date(dayFirst).Date()
	if s.open && dayFirst {
		s.month, s.day = s.day, s.month
	}
	return int16(month) == s.month && int16(day) == s.day
}

func parseStamp(cell string) (s stamp, ok bool) {
	if len(cell) < 4 || len(cell) > 48 {
		return s, false
	}
	if colon := strings.IndexByte(cell, ':'); colon > 5 {
		start := strings.LastIndexAny(cell[:colon], " T_")
		if s.clock, s.offset, ok = parseClock(cell[start+1:]); !ok || start < 0 {
			return s, false
		}
		cell = cell[:start]
	} else if colon > 0 && IsClock(cell) { // 09:10:00 has the shape of a date too
		return s, false
	}
	if year, month, day, iso := isoDate(cell); iso {
		s.year, s.month, s.day = year, month, day
		return s, true
	}
	shape, n := tokenize(cell)
	s.month, s.day, s.dotted = 1, 1, strings.Count(cell, ".") >= 2
	switch shape {
	case "Ynn", "Yan", "YMnDn":
		s.year, s.month, s.day = n[0], n[1], n[2]
	case "nnY", "nnn":
		s.month, s.day, s.year, s.open = n[0], n[1], n[2], true
	case "naY", "nan":
		s.day, s.month, s.year = n[0], n[1], n[2]
	case "anY", "ann":
		s.month, s.day, s.year = n[0], n[1], n[2]
	case "Yn", "Ya", "YMn":
		s.year, s.month, s.months = n[0], n[1], 1
		if s.fiscal = shape == "Yn" && n[1] == (n[0]+1)%100; s.fiscal && (n[1] == 0 || n[1] > 12) {
			s.month, s.months = 1, 12
		}
	case "YY":
		if s.year, s.months, s.fiscal = n[0], 12, true; n[1] != n[0]+1 || strings.Contains(cell, " ") {
			return s, false
		}
	case "nY", "aY", "an":
		s.month, s.year, s.months = n[0], n[1], 1
	case "YQn":
		s.year, s.month, s.months = n[0], 3*n[1]-2, 3
	case "QnY", "nQY", "Qnn", "nQn":
		s.month, s.year, s.months = 3*n[0]-2, n[1], 3
	case "YHn":
		s.year, s.month, s.months = n[0], 6*n[1]-5, 6
	case "YWn":
		s.year, s.month, s.day = isoMonday(n[0], n[1])
	case "YR", "FY": // as the World Bank's DataBank heads a year: 1960 [YR1960]
		s.year, s.months = n[0], 12
	default:
		return s, false
	}
	if s.shortYear = !strings.Contains(shape, "Y"); s.shortYear {
		s.year += 1900 + 100*(149/(100+s.year)) // 00 to 49 are this century
	}
	// 2019.09 and 1,2,3 are numbers.
	return s, !strings.ContainsAny(cell, ".,") || strings.Contains(shape, "a") || len(n) == 3 && !strings.Contains(cell, ",")
}

// isoDate spares the commonest form the tokenizer, which costs as much as twenty numbers.
func isoDate(cell string) (year, month, day int16, ok bool) {
	if len(cell) != 10 || cell[4] != '-' || cell[7] != '-' || cell[0] == '0' {
		return 0, 0, 0, false
	}
	digits := 0
	for i := range len(cell) {
		if digit := cell[i] - '0'; digit <= 9 {
			digits = 10*digits + int(digit)
		} else if i != 4 && i != 7 {
			return 0, 0, 0, false
		}
	}
	return int16(digits / 10000), int16(digits / 100 % 100), int16(digits % 100), true
}

func isoMonday(year, week int16) (y, month, day int16) {
	fourth := time.Date(int(year), 1, 4, 0, 0, 0, 0, time.UTC)
	monday := fourth.AddDate(0, 0, 7*int(week-1)-(int(fourth.Weekday())+6)%7)
	if week < 1 || week > 53 {
		return year, 0, 0
	}
	return int16(monday.Year()), int16(monday.Month()), int16(monday.Day())
}

// tokenize describes a date by one letter a part: Y a year, n a short number, a a
// month's name, or a capital that marks a period. It returns no shape for other text.
func tokenize(cell string) (shape string, numbers []int16) {
	if year, tail, found := strings.Cut(cell, " [YR"); found && tail == year+"]" {
		shape, numbers = tokenize(year)
		return shape + "R", numbers
	}
	letters, numbers := make([]byte, 0, 8), make([]int16, 0, 3)
	if cell == "" || strings.ContainsRune("-/.:", rune(cell[0])) {
		return "", nil
	}
	for cell = strings.TrimLeft(cell, separators); cell != ""; cell = strings.TrimLeft(cell, separators) {
		digits := len(cell) - len(strings.TrimLeft(cell, "0123456789"))
		word := cell[:len(cell)-len(strings.TrimLeftFunc(cell, func(r rune) bool { return r < 0x2000 && unicode.IsLetter(r) }))]
		number, _ := strconv.Atoi(cell[:digits])
		cell = cell[digits+len(word):]
		word = strings.ToLower(word)
		switch {
		case digits == 4 && number >= 1000:
			letters, numbers = append(letters, 'Y'), append(numbers, int16(number))
		case digits == 1 || digits == 2:
			letters, numbers = append(letters, 'n'), append(numbers, int16(number))
		case Month(word) > 0:
			letters, numbers = append(letters, 'a'), append(numbers, int16(Month(word)))
		case markers[word] != 0:
			letters = append(letters, markers[word])
		case word == "" || !strings.Contains(fillers, " "+word+" "):
			return "", nil
		}
	}
	return string(letters), numbers
}

const (
	separators = " -/.,:_年月日"
	fillers    = " st nd rd th of de mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday "
)

var markers = map[string]byte{"q": 'Q', "m": 'M', "d": 'D', "w": 'W', "h": 'H', "s": 'H', "fy": 'F'}

// monthNames are English, German, French, Spanish and Italian; three letters or more of one will do.
var monthNames = [12][]string{
	{"january", "januar", "janvier", "enero", "gennaio"}, {"february", "februar", "février", "febrero", "febbraio"},
	{"march", "märz", "mrz", "mars", "marzo"}, {"april", "avril", "abril", "aprile"}, {"may", "mai", "mayo", "maggio"},
	{"june", "juni", "juin", "junio", "giugno"}, {"july", "juli", "juillet", "julio", "luglio"}, {"august", "août", "agosto"},
	{"september", "septembre", "septiembre", "settembre"}, {"october", "oktober", "octobre", "octubre", "ottobre"},
	{"november", "novembre", "noviembre"}, {"december", "dezember", "décembre", "diciembre", "dicembre"},
}

// Month returns the number of the month with this lower-case name, or 0.
func Month(word string) int {
	for i, names := range monthNames {
		for _, name := range names {
			if len(word) >= 3 && strings.HasPrefix(name, word) {
				return i + 1
			}
		}
	}
	return 0
}

// plainClock is the quick way to 09:30 and 09:30:00.
func plainClock(cell string) (clock time.Duration, ok bool) {
	if len(cell) != 5 && len(cell) != 8 {
		return 0, false
	}
	for at, unit := 0, time.Hour; at < len(cell); at, unit = at+3, unit/60 {
		tens, ones := cell[at]-'0', cell[at+1]-'0'
		if tens > 5 || ones > 9 || at > 0 && cell[at-1] != ':' {
			return 0, false
		}
		clock += time.Duration(10*tens+ones) * unit
	}
	return clock, clock < 24*time.Hour
}

func parseClock(cell string) (clock, offset time.Duration, ok bool) {
	if plain, is := plainClock(cell); is {
		return plain, 0, true
	}
	rest := strings.TrimLeft(cell, "0123456789:.,")
	parts := strings.Split(strings.Replace(cell[:len(cell)-len(rest)], ",", ".", 1), ":")
	if len(parts) < 2 || len(parts) > 3 || len(parts[0]) > 2 {
		return 0, 0, false
	}
	for i, part := range parts {
		value, err := strconv.ParseFloat(part, 64)
		if err != nil || value > []float64{24, 59, 60.9}[i] {
			return 0, 0, false
		}
		clock += time.Duration(value*[]float64{3600e6, 60e6, 1e6}[i]+0.5) * time.Microsecond
	}
	rest = strings.ToUpper(strings.TrimSpace(rest))
	if strings.HasPrefix(rest, "AM") || strings.HasPrefix(rest, "PM") {
		if clock %= 12 * time.Hour; rest[0] == 'P' {
			clock += 12 * time.Hour
		}
		rest = strings.TrimSpace(rest[2:])
	}
	for _, utc := range []string{"Z", "UTC", "GMT"} {
		rest = strings.TrimPrefix(rest, utc)
	}
	if rest == "" {
		return clock, 0, true
	}
	zone, err := strconv.Atoi(strings.Replace(rest, ":", "", 1))
	if len(rest) <= 3 {
		zone *= 100
	}
	return clock, time.Duration(zone/100*60+zone%100) * time.Minute, err == nil && (rest[0] == '+' || rest[0] == '-')
}
