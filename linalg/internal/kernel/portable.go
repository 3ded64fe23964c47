package kernel

import "unsafe"

const goLanes, goBand = 4, 3

var portable = set{"go", goLanes, goBand, 1, passKernels{tileGo, dotsGo}, passKernels{tileGo, dotsGo}, crossTiles{
	[3]crossTile{crossTileGo(1), crossTileGo(2), crossTileGo(3)},
	[3]crossTile{crossTileGo(1), crossTileGo(2), crossTileGo(3)},
	[]crossRest{crossRestGo(0), crossRestGo(1), crossRestGo(2), crossRestGo(3)},
}, narrowGo, pairDotsGo(), momentsGo, packGo, copyNarrowGo, dotGo, axpyGo, takeOutGo, multiplyGo, reflectGo, thinGo()}

// span views n elements that start offset elements after p.
func span(p *float64, offset, n int) []float64 { return unsafe.Slice(p, offset+n)[offset:] }

// tileGo adds w'(y - shift) to c. w is rows x lanes with stride Block; y is rows x width.
func tileGo(rows int, w, y *float64, yStride int, shift *float64, width int, c *float64, cStride int, _ uintptr) {
	ws, ys := span(w, 0, (rows-1)*Block+goLanes), span(y, 0, (rows-1)*yStride+width)
	cs := span(c, 0, 3*cStride+width)
	for j, s := range span(shift, 0, width) {
		var c0, c1, c2, c3 float64
		for r := range rows {
			v, wr := ys[r*yStride+j]-s, ws[r*Block:r*Block+goLanes]
			c0 += wr[0] * v
			c1 += wr[1] * v
			c2 += wr[2] * v
			c3 += wr[3] * v
		}
		cs[j] += c0
		cs[cStride+j] += c1
		cs[2*cStride+j] += c2
		cs[3*cStride+j] += c3
	}
}

func crossTileGo(vectors int) crossTile {
	return func(rows int, a, b *float64, stride int, c *float64, cStride int) {
		addCrossGo(rows, vectors*goLanes, a, b, stride, c, cStride)
	}
}

// crossRestGo's kernels add a'b to c, and b's column sums to sums. a is rows x height and b rows x 3·lanes.
func crossRestGo(height int) crossRest {
	return func(rows int, a, b *float64, stride int, c *float64, cStride int, sums *float64, _ uintptr) {
		for r := range rows {
			row := &span(b, r*stride, 3*goLanes)[0]
			for i, entry := range span(a, r*stride, height) {
				axpyGo(3*goLanes, entry, row, &span(c, i*cStride, 3*goLanes)[0])
			}
			axpyGo(3*goLanes, 1, row, sums)
		}
	}
}

// addCrossGo adds a'b to c. a is rows x lanes and b rows x width, with the same stride.
func addCrossGo(rows, width int, a, b *float64, stride int, c *float64, cStride int) {
	as, bs := span(a, 0, (rows-1)*stride+goLanes), span(b, 0, (rows-1)*stride+width)
	for j := 0; j < width; j += 2 {
		var c00, c01, c10, c11, c20, c21, c30, c31 float64
		for r := 0; r < rows*stride; r += stride {
			ar, br := as[r:r+goLanes], bs[r+j:r+j+2]
			c00, c01 = c00+ar[0]*br[0], c01+ar[0]*br[1]
			c10, c11 = c10+ar[1]*br[0], c11+ar[1]*br[1]
			c20, c21 = c20+ar[2]*br[0], c21+ar[2]*br[1]
			c30, c31 = c30+ar[3]*br[0], c31+ar[3]*br[1]
		}
		for i, pair := range [goLanes][2]float64{{c00, c01}, {c10, c11}, {c20, c21}, {c30, c31}} {
			row := span(c, i*cStride+j, 2)
			row[0] += pair[0]
			row[1] += pair[1]
		}
	}
}

// narrowGo adds (y - shift)x to c. y is bands·lanes x n and x is n x width, at most Block.
// It reads a whole band of c before it writes any, so strides of zero treat a single row.
func narrowGo(bands, n int, y *float64, yStride int, shift, x *float64, xStride, width int, c *float64, cStride int) {
	var sums [goLanes][Block]float64
	shifts, xs := span(shift, 0, n), span(x, 0, (n-1)*xStride+width)
	for first := 0; first < bands*goLanes; first += goLanes {
		for r := range sums {
			row := span(y, (first+r)*yStride, n)
			for j, sum := range span(c, (first+r)*cStride, width) {
				for i, v := range row {
					sum += (v - shifts[i]) * xs[i*xStride+j]
				}
				sums[r][j] = sum
			}
		}
		for r := range sums {
			copy(span(c, (first+r)*cStride, width), sums[r][:])
		}
	}
}

// dotsGo adds (y - shift)x to w. y is band x n, x is n x Block and w is band x Block.
func dotsGo(n int, y *float64, yStride int, shift, x, w *float64, _ uintptr) {
	shifts, xs := span(shift, 0, n), span(x, 0, n*Block)
	for r := range goBand {
		var w0, w1, w2, w3, w4, w5, w6, w7 float64
		for j, v := range span(y, r*yStride, n) {
			v, xj := v-shifts[j], (*[Block]float64)(xs[j*Block:])
			w0, w1, w2, w3 = w0+v*xj[0], w1+v*xj[1], w2+v*xj[2], w3+v*xj[3]
			w4, w5, w6, w7 = w4+v*xj[4], w5+v*xj[5], w6+v*xj[6], w7+v*xj[7]
		}
		row := span(w, r*Block, Block)
		for i, sum := range [Block]float64{w0, w1, w2, w3, w4, w5, w6, w7} {
			row[i] += sum
		}
	}
}

// pairDotsGo's kernels add (y - shift)x' to c. y is 2·pairs x n and x is vectors x n.
// Strides of zero treat a single row, as in narrowGo.
func pairDotsGo() (kernels [pairVectors]pairDots) {
	for last := range kernels {
		kernels[last] = func(pairs, n int, y *float64, yStride int, shift, x *float64, xStride int, c *float64, cStride int) {
			for r := 0; r < 2*pairs; r += 2 {
				shifts, first, second := span(shift, 0, n), span(y, r*yStride, n), span(y, (r+1)*yStride, n)
				upper, lower := span(c, r*cStride, last+1), span(c, (r+1)*cStride, last+1)
				for v := range upper {
					a, b := upper[v], lower[v]
					for j, weight := range span(x, v*xStride, n) {
						a += (first[j] - shifts[j]) * weight
						b += (second[j] - shifts[j]) * weight
					}
					upper[v], lower[v] = a, b
				}
			}
		}
	}
	return kernels
}

// momentsGo adds the column sums of y - shift, and of its squares.
func momentsGo(rows int, y *float64, yStride int, shift *float64, width int, sums, squares *float64, _ uintptr) {
	shifts, first, second := span(shift, 0, width), span(sums, 0, width), span(squares, 0, width)
	for r := range rows {
		for j, v := range span(y, r*yStride, width) {
			v -= shifts[j]
			first[j] += v
			second[j] += v * v
		}
	}
}

// packGo copies y - shift to rows of length 3·lanes, padded with zeros.
func packGo(rows int, y *float64, yStride int, shift *float64, width int, packed *float64, _ uintptr) {
	shifts := span(shift, 0, width)
	for r := range rows {
		row := span(packed, r*3*goLanes, 3*goLanes)
		for j, v := range span(y, r*yStride, width) {
			row[j] = v - shifts[j]
		}
		clear(row[width:])
	}
}

// copyNarrowGo copies y, which is rows x width, at most Block, to c.
func copyNarrowGo(rows int, y *float64, yStride, width int, c *float64, cStride int, _ *float64) {
	for r := range rows {
		copy(span(c, r*cStride, width), span(y, r*yStride, width))
	}
}

// thinGo's kernels add y·x to w, and y'w to x. y is rows x cols, and x and w have a Block in each row.
func thinGo() (kernels thinKernels) {
	for i := range thinColumns {
		kernels.project[i] = func(rows int, y *float64, yStride int, x, w *float64, _ uintptr, _ int) {
			eachEntry(rows, i+1, y, yStride, x, w, func(entry float64, x, w *float64) { axpyGo(Block, entry, x, w) })
		}
		kernels.accumulate[i] = func(rows int, y *float64, yStride int, x, w *float64, _ uintptr, _ int) {
			eachEntry(rows, i+1, y, yStride, x, w, func(entry float64, x, w *float64) { axpyGo(Block, entry, w, x) })
		}
	}
	return kernels
}

func eachEntry(rows, cols int, y *float64, yStride int, x, w *float64, use func(entry float64, x, w *float64)) {
	xs, ws := span(x, 0, cols*Block), span(w, 0, rows*Block)
	for r := range rows {
		for j, entry := range span(y, r*yStride, cols) {
			use(entry, &xs[j*Block], &ws[r*Block])
		}
	}
}

func dotGo(n int, x, y *float64) float64 {
	sum, ys := 0.0, span(y, 0, n)
	for i, v := range span(x, 0, n) {
		sum += v * ys[i]
	}
	return sum
}

func axpyGo(n int, alpha float64, x, y *float64) {
	ys := span(y, 0, n)
	for i, v := range span(x, 0, n) {
		ys[i] += alpha * v
	}
}

func takeOutGo(rows, n int, u, x *float64, xStride int) {
	for r := range rows {
		row := &span(x, r*xStride, n)[0]
		axpyGo(n, -dotGo(n, u, row), u, row)
	}
}

func multiplyGo(n int, x, y *float64) {
	ys := span(y, 0, n)
	for i, v := range span(x, 0, n) {
		ys[i] *= v
	}
}

// reflectGo subtracts v[i]·w + w[i]·v from each row i from first up to end, and sets
// sums[i] to its product with u. Beyond the first lanes columns, it adds u[i] times the row to p.
func reflectGo(first, end, n int, a *float64, aStride int, v, w, u, p, sums *float64) {
	for i := first; i < end; i++ {
		row := span(a, (i-first)*aStride, n)
		axpyGo(n, -span(v, 0, n)[i], w, &row[0])
		axpyGo(n, -span(w, 0, n)[i], v, &row[0])
		if span(sums, 0, end)[i] = dotGo(n, &row[0], u); n > goLanes {
			axpyGo(n-goLanes, span(u, 0, n)[i], &row[goLanes], &span(p, 0, n)[goLanes])
		}
	}
}
