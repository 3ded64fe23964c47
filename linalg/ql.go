package linalg

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"
)

// values returns the eigenvalues, descending.
func (t tridiagonal) values() ([]float64, error) {
	d, squares := slices.Clone(t.diagonal), borrow(len(t.off))
	defer giveBack(squares)
	for i, e := range t.off {
		squares[i] = e * e
	}
	rounding := epsilon * t.norm // anything smaller could vanish from the shift, and never converge
	err := deflate(squares, rounding*rounding, func(l, m int) { chaseSquares(d, squares, l, m) })
	slices.Sort(d)
	slices.Reverse(d)
	return d, err
}

// spectrum is values with the rotations applied: row i of carried goes in as a
// row of T's coordinates and comes out as that of eigenvector i.
func (t tridiagonal) spectrum(carried *mat.Dense) ([]float64, error) {
	d, e := slices.Clone(t.diagonal), slices.Clone(t.off)
	err := deflate(e, t.negligible(), func(l, m int) { chase(d, e, l, m, carried) })
	sort.Stable(descending{d, carried})
	return d, err
}

func (t tridiagonal) negligible() float64 { return epsilon * t.norm / 16 }

// deflate is the implicit QL method: it sweeps the first unreduced rows, l to m, until all of off is negligible.
func deflate(off []float64, negligible float64, sweep func(l, m int)) error {
	for l, sweeps, n := 0, 0, len(off); l < n; sweeps++ {
		m := l
		for _, e := range off[l : n-1] {
			if !(e > negligible || e < -negligible) { // math.Abs would double this loop's time
				break
			}
			m++
		}
		switch {
		case m == l:
			l++
		case sweeps > 60*n:
			return errNoConvergence
		default:
			sweep(l, m)
		}
	}
	return nil
}

// wilkinson returns the step from a to the nearer eigenvalue of [a e; e b], given the square of e.
func wilkinson(a, b, square float64) float64 {
	half := (b - a) / 2
	return -square / (half + math.Copysign(math.Sqrt(half*half+square), half))
}

// chaseSquares is chase on the squares of the off-diagonal, after Pal, Walker and Kahan.
// Their pivot is kept as minor/√norm, where minor is a trailing principal minor of the shifted
// matrix. Then a step takes no root, and does not wait for the one division of the step before.
func chaseSquares(d, squares []float64, l, m int) {
	const tiny = 0x1p-300 // norm only shrinks, since the matrix has trace 1, and by far less than this in a step
	shift := d[l] + wilkinson(d[l], d[l+1], squares[l])
	d, squares = d[l:m+1], squares[l:m+1]
	gamma := d[m-l] - shift
	minor, smaller, norm, inverse, sin2 := gamma, 1.0, 1.0, 1.0, 0.0
	for i := m - l - 1; i >= 0; i-- {
		weighted, before := squares[i]*norm, gamma
		norm = minor*minor + weighted
		minor, smaller = minor*(d[i]-shift)-squares[i]*smaller, minor
		squares[i+1] = sin2 * (norm * inverse)
		inverse = 1 / norm
		gamma, sin2 = minor*(smaller*inverse), weighted*inverse
		d[i+1] = before + (d[i] - gamma)
		if norm < tiny*tiny {
			minor, smaller, norm, inverse = minor/tiny, smaller/tiny, norm/(tiny*tiny), inverse*(tiny*tiny)
		}
	}
	d[0], squares[0], squares[m-l] = shift+gamma, sin2*minor*(minor*inverse), 0
}

// chase makes one QL sweep, with Wilkinson's shift, over rows l to m.
func chase(d, e []float64, l, m int, carried *mat.Dense) {
	g := d[m] - d[l] - wilkinson(d[l], d[l+1], e[l]*e[l])
	sin, cos, moved := 1.0, 1.0, 0.0
	for i := m - 1; i >= l; i-- {
		f, b := sin*e[i], cos*e[i]
		r := math.Sqrt(f*f + g*g)
		e[i+1] = r
		if r == 0 {
			d[i+1] -= moved
			e[m] = 0
			return
		}
		sin, cos = f/r, g/r
		g = d[i+1] - moved
		r = (d[i]-g)*sin + 2*cos*b
		moved = sin * r
		d[i+1] = g + moved
		g = cos*r - b
		upper, lower := carried.RawRowView(i), carried.RawRowView(i+1)
		for j, x := range upper {
			upper[j], lower[j] = cos*x-sin*lower[j], sin*x+cos*lower[j]
		}
	}
	d[l] -= moved
	e[l], e[m] = g, 0
}

type descending struct {
	values []float64
	rows   *mat.Dense
}

func (s descending) Len() int           { return len(s.values) }
func (s descending) Less(i, j int) bool { return s.values[i] > s.values[j] }
func (s descending) Swap(i, j int) {
	s.values[i], s.values[j] = s.values[j], s.values[i]
	a, b := s.rows.RawRowView(i), s.rows.RawRowView(j)
	for k := range a {
		a[k], b[k] = b[k], a[k]
	}
}
