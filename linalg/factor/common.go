package factor

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// tileCells is the size of the parts in which a common component is used. Tests lower it.
var tileCells = 1 << 19

// A common component is scores·vectors', kept from one round of filling to the next.
type common struct {
	scores, vectors table   // T x k and p x k
	energy          float64 // its squared norm
}

// commonOf moves it to the disk, if it would not fit beside the block, its Gram matrix and the next round's.
func commonOf(c Components, disk linalg.Disk) common {
	rows, cols := c.Scores.RawMatrix().Rows, c.Vectors.RawMatrix().Rows
	if n := min(rows, cols); len(c.Values)*(rows+cols) <= (rows*cols-n*n)/8+2*tileCells {
		disk = nil
	}
	return common{tableOf(c.Scores, disk), tableOf(c.Vectors, disk), energy(c)}
}

func energy(c Components) float64 { return floats.Sum(c.Values) * float64(c.Scores.RawMatrix().Rows) }

func (a common) discard() {
	a.scores.discard()
	a.vectors.discard()
}

// tileSide is how many rows of k columns make about a tile.
func tileSide(k int) int { return wordCells * wordsFor(1+tileCells/max(k, 1)) }

// distance is the squared one to b's common component, found from k x k products, a few columns at a time.
func (a common) distance(b Components) float64 {
	overlap := 0.0
	for from, width := 0, tileSide(4*a.scores.cols); from < len(b.Values); from += width {
		product := func(t table, m *mat.Dense) []float64 {
			return t.data().TransMul(linalg.Slice(m, 0, t.rows, from, min(from+width, len(b.Values)))).RawMatrix().Data
		}
		overlap += floats.Dot(product(a.scores, b.Scores), product(a.vectors, b.Vectors))
	}
	return a.energy + energy(b) - 2*overlap
}

// overwrite gives the gaps of y.Y the component's values, on their own scale.
func (a common) overwrite(y linalg.Data, gaps Gaps) {
	var spareScores, spareVectors *mat.Dense
	side := tileSide(a.scores.cols)
	for left := 0; left < gaps.cols; left += side {
		right := min(left+side, gaps.cols)
		vectors := a.vectors.band(left, right, &spareVectors)
		for top := 0; top < gaps.rows; top += side {
			bottom := min(top+side, gaps.rows)
			scores := a.scores.band(top, bottom, &spareScores)
			for i, j := range gaps.within(top, bottom, left, right) {
				value := floats.Dot(scores.RawRowView(i-top), vectors.RawRowView(j-left))
				if y.Scale != nil {
					value /= y.Scale[j]
				}
				y.Y.Set(i, j, y.Shift[j]+value)
			}
		}
	}
}
