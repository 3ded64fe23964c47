package text

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// lookahead is the most bytes that Plain reads.
const lookahead = 48

// Each holds as far as it is exact: to 10^19, 10^22 and 5^27.
var powersOfTen, floatPowers, powersOfFive = powers[uint64](10), powers[float64](10), powers[uint64](5)

func powers[T uint64 | float64](base T) (table [32]T) {
	table[0] = 1
	for i := 1; i < len(table); i++ {
		table[i] = base * table[i-1]
	}
	return table
}

// digits converts the digits, at most eight, that b starts with. It takes no
// branch, since the lengths of real numbers cannot be predicted.
func digits(b []byte) (value uint64, count int) {
	word := binary.LittleEndian.Uint64(b) ^ 0x3030303030303030
	count = bits.TrailingZeros64((word+0x7676767676767676|word)&0x8080808080808080) / 8
	word <<= 64 - 8*uint(count)
	word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32, count
}

// Run converts cells into dst for as long as they are Plain numbers followed by
// the separator, and returns how many it converted and the rest of the record.
func Run(dst []float64, record []byte, separator, point byte) (converted int, rest []byte) {
	for short := true; converted < len(dst); converted++ {
		if short {
			cells, bytes := shortDecimals(dst[converted:], record, separator, point)
			if converted, record = converted+cells, record[bytes:]; converted == len(dst) {
				break
			}
		}
		value, length := Plain(record, point)
		if length == 0 || length == len(record) || record[length] != separator {
			break
		}
		dst[converted], record, short = value, record[length+1:], length < 16
	}
	return converted, record
}

// Plain converts a number such as -12.5 or 3e-7 at the start of b, correctly
// rounded, and returns its length. It returns length 0 for anything that needs
// more care; the caller checks that the cell ends where the number does.
func Plain(b []byte, point byte) (value float64, length int) {
	if len(b) < lookahead {
		var padded [lookahead]byte
		copy(padded[:], b)
		b = padded[:]
	}
	at := 0
	if b[0] == '-' {
		at = 1
	}
	sign := uint64(at) << 63
	mantissa, count := digits(b[at:])
	if at += count; count == 8 {
		more, n := digits(b[at:])
		mantissa, count, at = mantissa*powersOfTen[n]+more, count+n, at+n
	}
	exponent, seen := 0, count
	if b[at] == point {
		at++
		for n := 8; n == 8 && seen < 24; {
			var more uint64
			more, n = digits(b[at:])
			high, low := bits.Mul64(mantissa, powersOfTen[n])
			if mantissa = low + more; high != 0 || mantissa < low {
				return 0, 0
			}
			exponent, seen, at = exponent-n, seen+n, at+n
		}
	}
	if b[at]|0x20 == 'e' {
		at++
		negative := b[at] == '-'
		if negative || b[at] == '+' {
			at++
		}
		power, n := digits(b[at:])
		if at += n; n == 0 {
			return 0, 0
		} else if negative {
			exponent -= int(power)
		} else {
			exponent += int(power)
		}
	}
	switch {
	case seen == 0:
		return 0, 0
	case mantissa < 1<<53 && exponent <= 0 && exponent >= -22: // both exact, so one rounding
		value = float64(int64(mantissa)) / floatPowers[-exponent]
	case mantissa < 1<<53 && exponent > 0 && exponent <= 22:
		value = float64(int64(mantissa)) * floatPowers[exponent]
	case mantissa > 0 && exponent <= 0 && exponent >= -27:
		value = divide(mantissa, -exponent)
	default:
		return 0, 0
	}
	return math.Float64frombits(math.Float64bits(value) | sign), at
}

// divide rounds mantissa/10^k correctly: an integer division by 5^k gives over 60
// bits of the quotient, and its remainder breaks ties.
func divide(mantissa uint64, k int) float64 {
	up, down := bits.LeadingZeros64(mantissa), bits.LeadingZeros64(powersOfFive[k])
	mantissa <<= up
	quotient, remainder := bits.Div64(mantissa>>2, mantissa<<62, powersOfFive[k]<<down)
	if remainder != 0 {
		quotient |= 1
	}
	return float64(int64(quotient)) * math.Float64frombits(uint64(1023+down-up-62-k)<<52)
}
