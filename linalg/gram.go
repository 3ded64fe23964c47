package linalg

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

const (
	strip       = kernel.Strip
	packedRows  = 256 // depth of one packed slab
	groupStrips = 8   // strips that stay in the second-level cache together
)

// crossProduct accumulates the lower strips of a symmetric product, one packed slab at a time.
type crossProduct struct {
	n, strips int
	sums      []float64 // Pad(n) x Pad(n)
	packed    []float64 // strips x packedRows x strip
}

func newCrossProduct(n, depth int) crossProduct {
	padded := kernel.Pad(n)
	packed := borrowAsIs(padded * min(packedRows, depth+3)) // what lies beyond column n is never used
	return crossProduct{n, padded / strip, borrow(padded * padded), packed}
}

// add packs a slab of the given depth with fill and adds its cross-product.
func (c crossProduct) add(depth int, fill func(packed []float64, stripLength int)) {
	stride, length := c.strips*strip, (depth+3)/4*4*strip
	if depth%4 != 0 {
		clear(c.packed)
	}
	fill(c.packed, length)
	for group := 0; group < c.strips; group += groupStrips {
		flops := float64(2 * length * strip * groupStrips * (c.strips - group))
		parallel(c.strips-group, flops, func(offset int) {
			i := group + offset
			for j := group; j <= min(i, group+groupStrips-1); j++ {
				kernel.AddCross(c.sums[(i*stride+j)*strip:], stride, min(strip, c.n-i*strip), c.packed[i*length:(i+1)*length], c.packed[j*length:])
			}
		})
	}
}

// symmetric mirrors the lower triangle and scales rows and columns.
func (c crossProduct) symmetric(scale []float64) *mat.Dense {
	giveBack(c.packed)
	stride := c.strips * strip
	for first := 0; first < c.n; first += strip {
		for j := first; j < c.n; j++ {
			row, column := c.sums[j*stride:][:min(j+1, first+strip)], c.sums[j:]
			for i := first; i < len(row); i++ {
				if scale != nil {
					row[i] = row[i] * scale[i] * scale[j]
				}
				column[i*stride] = row[i]
			}
		}
	}
	return view(c.sums, c.n, c.n, stride)
}

// Gram returns the transposed matrix times the matrix, p x p.
func (d Data) Gram() *mat.Dense { return d.crossProduct(false).symmetric(d.Scale) }

// crossProduct is that of Y - Shift. With a column of ones after it, the last row holds the columns' sums.
func (d Data) crossProduct(withOnes bool) crossProduct {
	rows, cols := d.Dims()
	n := cols
	if withOnes {
		n++
	}
	c, s := newCrossProduct(n, rows), d.sweep()
	for first := 0; first < rows && cols > 0; first += packedRows {
		depth := min(packedRows, rows-first)
		c.add(depth, func(packed []float64, stripLength int) {
			band := max(8, 2048/cols) // few enough long rows for the hardware to prefetch each
			parallel((depth+band-1)/band, float64(16*depth*cols), func(b int) {
				s.withPanel(first+b*band, first+min((b+1)*band, depth), func(_ int, y kernel.Panel) {
					kernel.Pack(packed[b*band*strip:], stripLength, y)
				})
			})
			for i := 0; withOnes && i < depth; i++ {
				packed[cols/strip*stripLength+i*strip+cols%strip] = 1
			}
		})
	}
	return c
}

// gramAndSums returns the Gram matrix of Y - Shift, and the sums of its columns.
func (d Data) gramAndSums() (gram *mat.Dense, sums []float64) {
	_, cols := d.Dims()
	bordered := d.crossProduct(true).symmetric(nil).RawMatrix()
	return view(bordered.Data, cols, cols, bordered.Stride), bordered.Data[cols*bordered.Stride:][:cols]
}

// inPlaceColumns is the most for which enough rows fit the first-level cache.
const inPlaceColumns = 80

// gramInPlace returns y'y and the sums of y's columns. Short rows are read where they lie, which spares packing them.
func gramInPlace(y *mat.Dense) (gram *mat.Dense, sums []float64) {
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
	return crossProduct{n: cols, strips: padded / strip, sums: totals}.symmetric(nil), totals[padded*padded:][:cols]
}

// outerGram returns the matrix times its transpose, T x T.
func (d Data) outerGram() *mat.Dense {
	rows, cols := d.Dims()
	c := newCrossProduct(rows, cols)
	for first := 0; first < cols; first += packedRows {
		depth := min(packedRows, cols-first)
		c.add(depth, func(packed []float64, stripLength int) {
			parallel(c.strips, float64(32*depth*rows), func(s int) {
				cells := borrowAsIs(strip * depth)
				defer giveBack(cells)
				height := min(strip, rows-s*strip)
				d.copyPart(blas64.General{Rows: height, Cols: depth, Stride: depth, Data: cells}, s*strip, first)
				for i := range height {
					column := packed[s*stripLength+i:]
					for j, v := range cells[i*depth:][:depth] {
						column[j*strip] = v
					}
				}
			})
		})
	}
	return c.symmetric(nil)
}
