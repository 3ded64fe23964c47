package factor

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/factortree/factortree/linalg"
)

// A Rule decides how many factors a node has: one of the constants, a whole
// number such as "3", or a share of variance such as "variance:0.8".
type Rule string

// The rules that take no parameter.
const (
	IC1   Rule = "ic1" // Bai and Ng's information criteria
	IC2   Rule = "ic2"
	IC3   Rule = "ic3"
	Ratio Rule = "ratio" // the sharpest drop between eigenvalues
	ACF   Rule = "acf"   // leading components that are persistent
)

// negligible, relative to the largest, is an eigenvalue that counts as zero.
const negligible = 1e-12

// Fixed is the rule that keeps n factors.
func Fixed(n int) Rule { return Rule(strconv.Itoa(n)) }

// Number returns the count of a fixed rule.
func (r Rule) Number() (n int, fixed bool) {
	if r == "" || r[0] > '9' { // which spares every group some errors to allocate
		return 0, false
	}
	n, err := strconv.Atoi(string(r))
	return n, err == nil && n >= 0
}

func (r Rule) share() (float64, bool) {
	text, found := strings.CutPrefix(string(r), "variance:")
	if !found {
		return 0, false
	}
	share, err := strconv.ParseFloat(text, 64)
	return share, err == nil && share > 0 && share <= 1
}

// Check returns an error if r is no rule.
func (r Rule) Check() error {
	_, fixed := r.Number()
	_, share := r.share()
	if fixed || share || r == IC1 || r == IC2 || r == IC3 || r == Ratio || r == ACF {
		return nil
	}
	return fmt.Errorf("%q is not a rule; use a whole number, ic1, ic2, ic3, ratio, acf, or variance:C with C above 0 and at most 1", string(r))
}

// bound is the most factors that the rule considers for a rows x cols input.
func (o Options) bound(rows, cols int) int {
	_, fixed := o.Rule.Number()
	switch {
	case fixed:
		return min(rows, cols)
	case o.Max > 0:
		return o.Max
	case o.Rule == Ratio:
		return max(min(min(rows, cols)/2, 50), 1)
	case o.Rule == IC1 || o.Rule == IC2 || o.Rule == IC3:
		return min((cols+2)/3, 20)
	}
	return min(rows, cols)
}

// counter applies the rule to bounds on eigenvalues. A count is settled when
// every spectrum within the bounds would give it.
func (o Options) counter(rows, cols int) linalg.Counter {
	return func(s linalg.Spectrum) (int, bool) {
		bound := min(o.bound(rows, cols), s.Len())
		k, settled := o.Rule.Number()
		if share, ok := o.Rule.share(); ok {
			k, settled = explaining(s, share, bound)
		} else if o.Rule == Ratio {
			k, settled = sharpestDrop(s, bound, o.Whitened && o.Max == 0)
		} else if !settled {
			k, settled = leastCriterion(s, bound, o.Rule.penalty(rows, cols))
		}
		least, most := nonzero(s, min(k, bound))
		return most, settled && least == most
	}
}

// above bounds how many of the first limit eigenvalues exceed a level between low and high.
func above(s linalg.Spectrum, limit int, low, high float64) (least, most int) {
	for ; most < limit; most++ {
		lower, upper := s.Value(most)
		if upper <= low {
			break
		}
		if lower > high {
			least = most + 1
		}
	}
	return least, most
}

// nonzero bounds the numerical rank, counting no further than limit.
func nonzero(s linalg.Spectrum, limit int) (least, most int) {
	low, high := s.Value(0)
	return above(s, limit, negligible*low, negligible*high)
}

func (r Rule) penalty(rows, cols int) float64 {
	c, n := float64(rows+cols)/float64(rows)/float64(cols), float64(min(rows, cols))
	switch r {
	case IC2:
		return c * math.Log(n)
	case IC3:
		return math.Log(n) / n
	default:
		return -c * math.Log(c)
	}
}

func leastCriterion(s linalg.Spectrum, bound int, penalty float64) (best int, settled bool) {
	_, total := s.Rest(0)
	least, certain := math.Inf(1), true // certain: no count so far may fit exactly
	for k := 0; k <= bound; k++ {
		low, high := s.Rest(k)
		if high <= negligible*total {
			return k, certain
		}
		certain = certain && low > negligible*total
		if criterion := math.Log(high) + float64(k)*penalty; criterion < least {
			best, least = k, criterion
		}
	}
	// Rivals are compared through the eigenvalues between them and best alone,
	// so that doubt about the others cancels.
	restLow, restHigh := s.Rest(best)
	settled = certain
	for k, between := best-1, 0.0; k >= 0; k-- {
		low, _ := s.Value(k)
		between += low
		settled = settled && math.Log1p(between/restHigh) > float64(best-k)*penalty
	}
	for k, between := best+1, 0.0; k <= bound; k++ {
		_, high := s.Value(k - 1)
		between += high
		settled = settled && math.Log1p(-between/restLow) > float64(best-k)*penalty
	}
	return best, settled
}

// sharpestDrop is the ratio rule. With sharedOnly it stops at the last eigenvalue above 1.
func sharpestDrop(s linalg.Spectrum, bound int, sharedOnly bool) (best int, settled bool) {
	least, most := nonzero(s, min(bound, s.Len()-1))
	if sharedOnly {
		leastShared, mostShared := above(s, most, 1, 1)
		least, most = min(least, leastShared), mostShared
	}
	best, ratio := 1, math.Inf(1)
	for l := 1; l <= least; l++ {
		low, _ := s.Value(l - 1)
		if _, next := s.Value(l); next/low < ratio {
			best, ratio = l, next/low
		}
	}
	for l := 1; l <= most; l++ {
		_, high := s.Value(l - 1)
		if next, _ := s.Value(l); l != best && next/high <= ratio {
			return best, false
		}
	}
	return best, true
}

func explaining(s linalg.Spectrum, share float64, bound int) (k int, settled bool) {
	_, total := s.Rest(0)
	allowed := (1 - share + negligible) * total
	settled = true
	for k = 1; k < bound; k++ {
		low, high := s.Rest(k)
		if high <= allowed {
			break
		}
		settled = settled && low > allowed
	}
	return k, settled
}
