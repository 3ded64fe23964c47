package linalg

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

const (
	strip       = kernel.Strip
	packedRows  = 256 // depth of one packed slab
	groupStrips = 8   // strips that stay in the second-level cache together
)

// crossProduct accumulates a symmetric product, one packed slab at a time.
type crossProduct struct {
	sums   triangle // until finish, the squares on its diagonal hold their lower halves
	strips int
	packed []float64 // room for a slab
}

func newCrossProduct(n, depth int) crossProduct {
	padded := kernel.Pad(n)
	packed := borrowAsIs(padded * min(packedRows, depth+3)) // what lies beyond column n is never used
	return crossProduct{newTriangle(n), padded / strip, packed}
}

// add packs a slab of the given depth with fill and adds its cross-product.
func (c crossProduct) add(depth int, fill func(kernel.Slab)) {
	slab := kernel.Slab{Data: c.packed, Rows: (depth + 3) / 4 * 4}
	if depth%4 != 0 {
		clear(c.packed)
	}
	fill(slab)
	for group := 0; group < c.strips; group += groupStrips {
		end := min(group+groupStrips, c.strips)
		parallel(end, float64(2*slab.Rows*strip*strip*groupStrips*end), func(i int) {
			for j := max(i, group); j < end; j++ {
				c.sums.AddCross(slab, i*strip, j*strip)
			}
		})
	}
}

func (c crossProduct) finish() triangle {
	giveBack(c.packed)
	for i := range c.sums.N {
		below, stride := c.sums.At(i, i)
		row := c.sums.Row(i)
		for j := range min(len(row), strip-i%strip) {
			row[j] = below[j*stride]
		}
	}
	return c.sums
}

// Gram returns the transposed matrix times the matrix, p x p.
func (d Data) Gram() *mat.Dense {
	t := d.innerGram()
	defer giveBack(t.Data)
	return t.square()
}

func (d Data) innerGram() triangle { return d.crossProduct(false).finish().scaleColumns(d.Scale) }

func (d Data) smallerGram() triangle {
	if rows, cols := d.Dims(); cols > rows {
		return d.outerGram()
	}
	return d.innerGram()
}

// crossProduct is that of Y - Shift. With a column of ones after it, the last column holds the columns' sums.
func (d Data) crossProduct(withOnes bool) crossProduct {
	rows, cols := d.Dims()
	n := cols
	if withOnes {
		n++
	}
	c, s := newCrossProduct(n, rows), d.sweep()
	for first := 0; first < rows && cols > 0; first += packedRows {
		depth := min(packedRows, rows-first)
		c.add(depth, func(slab kernel.Slab) {
			band := max(8, 2048/cols) // few enough long rows for the hardware to prefetch each
			parallel((depth+band-1)/band, float64(16*depth*cols), func(b int) {
				s.withPanel(first+b*band, first+min((b+1)*band, depth), func(_ int, y kernel.Panel) {
					slab.Pack(b*band, y)
				})
			})
			if withOnes {
				ones, stride := slab.At(0, cols)
				for i := range depth {
					ones[i*stride] = 1
				}
			}
		})
	}
	return c
}

// gramAndSums returns the Gram matrix of Y - Shift, and the sums of its columns.
func (d Data) gramAndSums() (gram triangle, sums []float64) {
	gram = d.crossProduct(true).finish()
	sums = make([]float64, gram.N-1)
	for i := range sums {
		sums[i] = gram.Row(i)[len(sums)-i]
	}
	gram.N--
	return gram, sums
}

// inPlaceColumns is the most for which enough rows fit the first-level cache.
const inPlaceColumns = 80

// gramInPlace returns y'y and the sums of y's columns. Short rows are read where they lie, which spares packing them.
func gramInPlace(y *mat.Dense) (gram triangle, sums []float64) {
	const panelCells = 3200
	_, cols := y.Dims()
	s, padded := Data{Y: y}.sweep(), kernel.Pad(cols)
	s.panelRows = min(panelCells/cols, packedRows) / 4 * 4
	totals := s.sum(padded*padded+padded, func(totals []float64, _ int, p kernel.Panel) {
		if p.Rows%4 != 0 || p.Stride != cols || len(p.Data) < p.Rows*cols+padded {
			whole := borrow((p.Rows+3)*cols + padded)
			defer giveBack(whole)
			kernel.CopyRows(whole, cols, p.Data, p.Stride, p.Rows, cols, nil)
			p.Data, p.Rows, p.Stride = whole, (p.Rows+3)/4*4, cols
		}
		kernel.AddCrossInPlace(totals, totals[padded*padded:], p)
	})
	defer giveBack(totals)
	gram = newTriangle(cols)
	for i := range cols {
		row, column := gram.Row(i), totals[i*padded+i:]
		for j := range row {
			row[j] = column[j*padded]
		}
	}
	return gram, slices.Clone(totals[padded*padded:][:cols])
}

// outerGram returns the matrix times its transpose, T x T.
func (d Data) outerGram() triangle {
	rows, cols := d.Dims()
	c := newCrossProduct(rows, cols)
	for first := 0; first < cols; first += packedRows {
		depth := min(packedRows, cols-first)
		c.add(depth, func(slab kernel.Slab) {
			parallel(c.strips, float64(32*depth*rows), func(s int) {
				cells := borrowAsIs(strip * depth)
				defer giveBack(cells)
				height := min(strip, rows-s*strip)
				d.copyPart(blas64.General{Rows: height, Cols: depth, Stride: depth, Data: cells}, s*strip, first)
				for i := range height {
					column, stride := slab.At(0, s*strip+i)
					for j, v := range cells[i*depth:][:depth] {
						column[j*stride] = v
					}
				}
			})
		})
	}
	return c.finish()
}
