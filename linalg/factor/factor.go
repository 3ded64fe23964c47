// Package factor estimates the factors of one node of the tree: it counts them,
// normalises them, fixes their signs, fills gaps and averages projections.
package factor

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/internal/kernel"
)

// Options say how many factors to keep.
type Options struct {
	Rule Rule
	Max  int // replaces the rule's own bound if positive

	// Whitened says that the input is children's factors of unit variance, so that
	// a component with an eigenvalue up to 1 is shared by no two of them.
	Whitened bool

	ACFLags      int     // 20 if zero
	ACFThreshold float64 // 0.3 if zero
}

// Components are the k leading principal components of a T x p input Y.
type Components struct {
	Values  []float64  // eigenvalues of Y'Y/T, descending
	Vectors *mat.Dense // p x k, orthonormal
	Scores  *mat.Dense // T x k: Y·Vectors

	// Deferred stands for whichever of those two is nil, as in linalg.Eigen. It follows their signs and normalisation.
	Deferred *linalg.Data

	Next      []float64 // the first few discarded eigenvalues
	Converged int       // how many of Next are converged; the others are lower bounds
	AtBound   bool      // the rule might have kept more if it had been allowed to
}

// reported is the most discarded eigenvalues in Next.
const reported = 10

// Extract returns the principal components that the rule keeps.
func Extract(y linalg.Data, o Options) (Components, error) {
	if err := o.Rule.Check(); err != nil {
		return Components{}, err
	}
	rows, cols := y.Dims()
	if o.Rule != ACF {
		e, err := linalg.Leading(y, o.counter(rows, cols))
		return o.components(e, rows, cols), err
	}
	for candidates := o.Candidates(0); ; candidates = o.Candidates(candidates) {
		c, err := Extract(y, Options{Rule: Fixed(candidates)})
		if err != nil {
			return c, err
		}
		if c, settled, err := c.persistent(o, candidates, rows, c.stretches(o), kernel.FirstColumns); settled || err != nil {
			return c, err
		}
	}
}

// Count returns how many components each rule would keep, without computing them. The ACF rule needs them, and is refused.
func Count(y linalg.Data, rules ...Options) ([]int, error) {
	for _, o := range rules {
		if o.Rule == ACF || o.Rule.Check() != nil {
			return nil, fmt.Errorf("rule %q cannot be applied to eigenvalues alone", o.Rule)
		}
	}
	counts := make([]int, len(rules))
	_, err := linalg.Leading(y, func(s linalg.Spectrum) (int, bool) {
		all := true
		for i, o := range rules {
			var settled bool
			counts[i], settled = o.counter(y.Dims())(s)
			all = all && settled
		}
		return 0, all
	})
	return counts, err
}

// ExtractFromGram is Extract for a caller who has only Y'Y, summed over the given
// number of rows. It gives no scores and so cannot apply the ACF rule; see Persistent.
func ExtractFromGram(gram linalg.Packed, rows int, o Options) (Components, error) {
	if o.Rule == ACF || o.Rule.Check() != nil {
		return Components{}, fmt.Errorf("rule %q cannot be applied to cross-products", o.Rule)
	}
	cols := gram.Size()
	e, err := linalg.LeadingOfGram(gram, rows, o.counter(rows, cols))
	return o.components(e, rows, cols), err
}

func (o Options) components(e linalg.Eigen, rows, cols int) Components {
	c := Components{Values: e.Values, Vectors: e.Vectors, Scores: e.Scores, Deferred: e.Deferred}
	k := len(e.Values)
	for i := k; i < min(k+reported, e.Spectrum.Len()); i++ {
		low, high := e.Spectrum.Value(i)
		if c.Converged == len(c.Next) && high-low <= 1e-6*high {
			c.Converged++
		}
		c.Next = append(c.Next, low)
	}
	_, fixed := o.Rule.Number()
	c.AtBound = !fixed && k == o.bound(rows, cols) && len(c.Next) > 0 && c.Next[0] > negligible*c.Values[0]
	c.fixSigns()
	return c
}

// bandCells are formed at once, of a deferred table.
const bandCells = 1 << 18

// bands yields the vectors or the scores: whole, or a band at a time if they are deferred.
func (c Components) bands(table *mat.Dense) iter.Seq2[int, *mat.Dense] {
	if table == nil {
		return c.Deferred.Bands(bandCells)
	}
	return func(yield func(int, *mat.Dense) bool) { yield(0, table) }
}

// scale multiplies the columns of the vectors or the scores, if there are any.
func (c Components) scale(table *mat.Dense, by []float64) {
	if table != nil {
		kernel.ScaleColumns(table.RawMatrix(), by)
	} else if c.Deferred != nil {
		*c.Deferred = c.Deferred.Scaled(by)
	}
}

// fixSigns makes positive, in each vector, the first entry that ties for the largest magnitude.
func (c Components) fixSigns() {
	largest, signs := make([]float64, len(c.Values)), make([]float64, len(c.Values))
	for _, band := range c.bands(c.Vectors) {
		for i := range band.RawMatrix().Rows {
			for j, v := range band.RawRowView(i) {
				if size := math.Abs(v); size > largest[j] {
					largest[j] = size
				}
			}
		}
	}
	for _, band := range c.bands(c.Vectors) {
		for j, raw := 0, band.RawMatrix(); j < raw.Cols; j++ {
			for i := 0; i < raw.Rows && signs[j] == 0; i++ {
				if v := raw.Data[i*raw.Stride+j]; math.Abs(v) >= (1-1e-9)*largest[j] {
					signs[j] = math.Copysign(1, v)
				}
			}
		}
	}
	if slices.Contains(signs, -1) {
		c.scale(c.Vectors, signs)
		c.scale(c.Scores, signs)
	}
}

// Truncate keeps the first k components.
func (c Components) Truncate(k int) Components { return c.truncate(k, copyOfFirst) }

// A cutter returns a matrix's first k columns.
type cutter func(m *mat.Dense, k int) *mat.Dense

func copyOfFirst(m *mat.Dense, k int) *mat.Dense {
	rows, _ := m.Dims()
	return linalg.Join(rows, linalg.Slice(m, 0, rows, 0, k))
}

func (c Components) truncate(k int, cut cutter) Components {
	first := func(m *mat.Dense) *mat.Dense {
		if m == nil {
			return nil
		}
		return cut(m, k)
	}
	if c.Deferred != nil {
		rows, _ := c.Deferred.Dims()
		c.Deferred = new(c.Deferred.Slice(0, rows, 0, k))
	}
	next := slices.Concat(c.Values[k:], c.Next)
	return Components{
		Values: c.Values[:k:k], Vectors: first(c.Vectors), Scores: first(c.Scores), Deferred: c.Deferred,
		Next: next[:min(len(next), reported)], Converged: min(c.Converged+len(c.Values)-k, reported),
	}
}

// A TooShortError says that an input has too few rows for what was asked of it.
type TooShortError struct {
	Rows, Needed int
	Purpose      string
}

func (e *TooShortError) Error() string {
	return fmt.Sprintf("%d rows are too few: %d are needed for %s", e.Rows, e.Needed, e.Purpose)
}

// BadInput marks the error as the user's to mend.
func (*TooShortError) BadInput() bool { return true }

// A Normalization says which side of a factor model has unit size.
type Normalization string

// The two normalisations.
const (
	UnitFactors  Normalization = "factors"  // G'G/T = I
	UnitLoadings Normalization = "loadings" // A'A = I
)

// Normalize returns factors (T x k), loadings (p x k) and the weights (p x k)
// that turn a row of the input into its factors. It takes over c.Scores and c.Vectors.
// A deferred table is nil, and is normalised in c.Deferred. If that is the loadings, the weights are nil too.
func (c Components) Normalize(n Normalization) (factors, loadings, weights *mat.Dense) {
	factors, loadings, toWeights := c.NormalizeInPlace(n)
	if toWeights == nil || loadings == nil {
		return factors, loadings, loadings
	}
	return factors, loadings, linalg.Data{Y: loadings, Scale: toWeights}.Dense()
}

// NormalizeInPlace is Normalize in no more memory. The weights are the loadings' columns
// times toWeights, which is nil if they are the same.
func (c Components) NormalizeInPlace(n Normalization) (factors, loadings *mat.Dense, toWeights []float64) {
	if n == UnitLoadings {
		return c.Scores, c.Vectors, nil
	}
	spread, inverse, toWeights := make([]float64, len(c.Values)), make([]float64, len(c.Values)), make([]float64, len(c.Values))
	for j, v := range c.Values {
		spread[j], inverse[j], toWeights[j] = math.Sqrt(v), 1/math.Sqrt(v), 1/v
	}
	c.scale(c.Scores, inverse)
	c.scale(c.Vectors, spread)
	return c.Scores, c.Vectors, toWeights
}
