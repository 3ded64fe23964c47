package linalg

// A Spectrum is what a solver knows so far about the eigenvalues of Y'Y/T,
// counted from 0 in descending order.
type Spectrum struct {
	size    int
	lower   []float64 // lower bounds on the first eigenvalues
	upper   []float64 // upper bounds on the first few of those
	ceiling float64   // an upper bound on all the others
	tail    float64   // the trace less the sum of lower
	exact   bool
}

func exactSpectrum(values []float64) Spectrum {
	return Spectrum{size: len(values), lower: values, upper: values, exact: true}
}

// Len is the number of eigenvalues that can be above zero: min(T, p).
func (s Spectrum) Len() int { return s.size }

// Exact reports whether every eigenvalue is known to rounding error.
func (s Spectrum) Exact() bool { return s.exact }

func (s Spectrum) high(i int) float64 {
	if i < len(s.upper) {
		return s.upper[i]
	}
	return s.ceiling
}

// Value returns bounds on eigenvalue i. Beyond Len they are zero.
func (s Spectrum) Value(i int) (low, high float64) {
	if i >= s.size {
		return 0, 0
	}
	if i < len(s.lower) {
		low = s.lower[i]
	}
	if i >= len(s.upper) { // an eigenvalue is at least the mean of those from it on
		rest, _ := s.Rest(i)
		low = max(low, rest/float64(s.size-i))
	}
	return low, max(low, s.high(i))
}

// Rest returns bounds on the sum of the eigenvalues from the i-th on.
func (s Spectrum) Rest(i int) (low, high float64) {
	high = s.tail
	for j := len(s.lower) - 1; j >= i; j-- {
		high += s.lower[j]
	}
	low = high
	for j := 0; j < i && !s.exact; j++ {
		low -= s.high(j)
		if j < len(s.lower) {
			low += s.lower[j]
		}
	}
	return max(low, 0), high
}

// after returns the spectrum, in the given unit, of a matrix of that size whose
// eigenvalues are known followed by those of s.
func (s Spectrum) after(known []float64, unit float64, size int) Spectrum {
	extend := func(values []float64) []float64 {
		all := append(make([]float64, 0, len(known)+len(values)), known...)
		for _, v := range values {
			all = append(all, v*unit)
		}
		return all[:min(len(all), size)]
	}
	lower := extend(s.lower)
	upper := lower
	if !s.exact {
		upper = extend(s.upper)
	}
	return Spectrum{size, lower, upper, s.ceiling * unit, s.tail * unit, s.exact}
}
