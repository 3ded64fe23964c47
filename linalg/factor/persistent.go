package factor

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Candidates returns how many components the ACF rule should try after so many have all
// passed, or first for 0. Steps are short while iterating is cheap, and long once each costs a full solution.
func (o Options) Candidates(passed int) int {
	next := max(2*passed, 8)
	if passed >= 64 {
		next = 4 * passed
	}
	return min(next, cmp.Or(o.Max, next))
}

func (o Options) lags() int { return cmp.Or(o.ACFLags, 20) }

// Persistent applies the ACF rule to components that were extracted with a fixed number of candidates, given
// each one's scores in all the rows as a Stretch. It is not settled if every candidate passed.
func (c Components) Persistent(o Options, candidates, rows int, scores []Stretch) (kept Components, settled bool, err error) {
	return c.persistent(o, candidates, rows, func(k int) Stretch { return scores[k] }, copyOfFirst)
}

func (c Components) persistent(o Options, candidates, rows int, scores func(k int) Stretch, cut cutter) (kept Components, settled bool, err error) {
	if rows <= o.lags() {
		return c, false, &TooShortError{rows, o.lags() + 1, "the acf rule; lower --acf-lags"}
	}
	k, limit := 0, min(len(c.Values), cmp.Or(o.Max, math.MaxInt))
	for ; k < limit; k++ {
		products := scores(k).products
		if floats.Norm(products[1:], 1)/float64(o.lags()) < cmp.Or(o.ACFThreshold, 0.3)*products[0] {
			break
		}
	}
	kept = c.truncate(k, cut)
	kept.AtBound = o.Max > 0 && k == o.Max && len(kept.Next) > 0
	return kept, k < candidates || k == o.Max, nil
}

// stretches gives each component's. Deferred scores are formed only once for all of them.
func (c Components) stretches(o Options) func(k int) Stretch {
	if c.Scores != nil {
		return func(k int) Stretch { return o.Stretch(c.Scores, k) }
	}
	var all []Stretch
	for _, band := range c.bands(nil) {
		all = JoinStretches(all, o.Stretches(band))
	}
	return func(k int) Stretch { return all[k] }
}

// A Stretch is all that the ACF rule needs of a component's scores in successive rows. Its size does not grow with them.
type Stretch struct {
	rows, lags int
	mean       float64
	products   []float64 // summed about the mean, at each lag from 0 that the rows allow
	head, tail []float64 // the scores within the longest lag of either end
}

// Stretch sums up a column of scores.
func (o Options) Stretch(scores *mat.Dense, column int) Stretch {
	x := mat.Col(nil, column, scores)
	rows, reach := len(x), min(o.lags(), len(x))
	s := Stretch{rows: rows, lags: o.lags(), mean: stat.Mean(x, nil), head: slices.Clone(x[:reach]), tail: slices.Clone(x[rows-reach:])}
	floats.AddConst(-s.mean, x)
	for lag := range min(s.lags+1, rows) {
		s.products = append(s.products, floats.Dot(x[lag:], x[:rows-lag]))
	}
	return s
}

// Stretches sums up every column of scores.
func (o Options) Stretches(scores *mat.Dense) []Stretch {
	all := make([]Stretch, scores.RawMatrix().Cols)
	for column := range all {
		all[column] = o.Stretch(scores, column)
	}
	return all
}

// JoinStretches lengthens each of the stretches by its next, in place. Without any, it returns the next.
func JoinStretches(stretches, next []Stretch) []Stretch {
	if stretches == nil {
		return next
	}
	for k := range next {
		stretches[k] = stretches[k].Then(next[k])
	}
	return stretches
}

// Then returns the stretch of s's rows followed by next's.
func (s Stretch) Then(next Stretch) Stretch {
	rows, reach := s.rows+next.rows, min(s.lags, s.rows+next.rows)
	tails := slices.Concat(s.tail, next.tail)
	both := Stretch{rows: rows, lags: s.lags, mean: s.mean + (next.mean-s.mean)*float64(next.rows)/float64(rows),
		products: make([]float64, min(s.lags+1, rows)), head: slices.Concat(s.head, next.head)[:reach], tail: tails[len(tails)-reach:]}
	s.addProducts(both.products, both.mean)
	next.addProducts(both.products, both.mean)
	for i, early := range s.tail {
		for j, late := range next.head {
			if lag := len(s.tail) - i + j; lag <= s.lags {
				both.products[lag] += (early - both.mean) * (late - both.mean)
			}
		}
	}
	return both
}

// addProducts adds s's products about another mean. Deviations from its own sum to zero, so those
// that have a partner at some lag sum to minus those at the ends that have none.
func (s Stretch) addProducts(to []float64, mean float64) {
	shift, unpaired := s.mean-mean, 0.0
	for lag, product := range s.products {
		if lag > 0 {
			unpaired += (s.head[lag-1] - s.mean) + (s.tail[len(s.tail)-lag] - s.mean)
		}
		to[lag] += product + shift*(float64(s.rows-lag)*shift-unpaired)
	}
}
