package apply

import (
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// A band of rows stays in cache from being prepared to being multiplied.
const bandCells, leastBandRows = 1 << 15, 24

// project works a band at a time, so the group's block is never copied.
func (g groupRecipe) project(source *groupRows) (share, error) {
	rows, weights := source.raw.Len()-source.first, []*mat.Dense{g.weights}
	if g.kept {
		weights = append(weights, g.ownWeights())
	}
	var factors []*mat.Dense
	for _, w := range weights {
		factors = append(factors, linalg.New(rows, w.RawMatrix().Cols))
	}
	basis := linalg.Transpose(linalg.Orthonormalize(g.loadings, 1e-10).Q)
	height := min(max(bandCells/len(g.series), leastBandRows), rows)
	bands := (rows + height - 1) / height
	threads := min(linalg.Threads(), (bands+7)/8)
	var filled atomic.Int64
	err := linalg.Share(threads, threads, func(thread int) error {
		scratch := linalg.New(source.lead+height, len(g.series))
		for band := thread * bands / threads; band < (thread+1)*bands/threads; band++ {
			from, to := band*height, min((band+1)*height, rows)
			y, gaps, err := source.prepare(scratch, source.first+from, source.first+to)
			if err != nil {
				return err
			} else if gaps {
				filled.Add(int64(fill(y, basis)))
			}
			for i, w := range weights {
				linalg.Data{Y: y}.AddMul(linalg.Rows(factors[i], from, to), w)
			}
		}
		return nil
	})
	s := share{global: factors[0], filled: int(filled.Load())}
	if g.kept {
		s.groups = []Group{{g.name, factors[1]}}
	}
	return s, err
}

// ownWeights give the group's own factors. The loadings' columns are orthogonal, so regressing on them is a scaling.
func (g groupRecipe) ownWeights() *mat.Dense {
	scale := make([]float64, g.loadings.RawMatrix().Cols)
	for k := range scale {
		column := mat.Col(nil, k, g.loadings)
		scale[k] = 1 / floats.Dot(column, column)
	}
	return linalg.Data{Y: g.loadings, Scale: scale}.Dense()
}
