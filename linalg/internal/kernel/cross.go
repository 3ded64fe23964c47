package kernel

// The products here take a multiple of four rows.

// A Slab holds a few rows in ribbons as wide as a tile, one after another, so that a tile reads consecutive memory.
type Slab struct {
	Data []float64 // Rows x whole strips
	Rows int
}

// At returns the memory from an entry on, and the stride of its column.
func (s Slab) At(i, j int) (from []float64, stride int) {
	stride = 3 * active.lanes
	return s.Data[(j/stride*s.Rows+i)*stride+j%stride:], stride
}

// Pack copies y to the rows from first on.
func (s Slab) Pack(first int, y Panel) {
	to, width := s.At(first, 0)
	ahead := y.ahead()
	for j := 0; j < y.Cols; j += width {
		ribbon := to[j*s.Rows:][:y.Rows*width]
		active.pack(y.Rows, &y.Data[j], y.Stride, &y.Shift[j], min(width, y.Cols-j), &ribbon[0], ahead)
		ahead += uintptr(8 * y.Rows * width)
	}
}

// AddCross adds s's to the square of a Strip that begins at the given entry; on the diagonal, only to its lower triangle.
func (t Triangle) AddCross(s Slab, row, column int) {
	lanes, width := active.lanes, 3*active.lanes
	c, stride := t.At(row, column)
	a, b, height := s.Data[row*s.Rows:][:Strip*s.Rows], s.Data[column*s.Rows:][:Strip*s.Rows], min(Strip, t.N-row)
	_ = c[(Strip-1)*stride+Strip-1]
	for j := 0; j < min(Strip, t.N-column); j += width {
		for ribbon := 0; ribbon < height; ribbon += width {
			for i := ribbon; i < min(ribbon+width, height); i += lanes {
				vectors := 3
				if row == column {
					vectors = (i-j)/lanes + 1
				}
				if vectors > 0 {
					tileFor(height-i, vectors)(s.Rows, &a[ribbon*s.Rows+i-ribbon], &b[j*s.Rows], width, &c[i*stride+j], stride)
				}
			}
		}
	}
}

// AddCrossInPlace adds y'y to the lower triangle of c, and the sums of y's columns to sums. It
// ignores y.Shift. It treats each row as Pad(y.Cols) long, so the last needs memory after it, and
// c and sums, which are of that size, gain junk beyond y.Cols.
func AddCrossInPlace(c, sums []float64, y Panel) {
	lanes, padded, ahead := active.lanes, Pad(y.Cols), y.ahead()
	_, _, _ = y.Data[(y.Rows-1)*y.Stride+padded-1], c[padded*padded-1], sums[padded-1]
	whole := y.Cols / lanes * lanes
	rest, last := active.crossTile.rest[y.Cols-whole], min(whole, y.Cols-1) // with no rest, any column will do
	for j := 0; j < y.Cols; j += 3 * lanes {
		for i := j; i < whole; i += lanes {
			active.crossTile.full[min((i-j)/lanes, 2)](y.Rows, &y.Data[i], &y.Data[j], y.Stride, &c[i*padded+j], padded)
		}
		rest(y.Rows, &y.Data[last], &y.Data[j], y.Stride, &c[last*padded+j], padded, &sums[j], ahead)
		ahead += uintptr(8 * y.Rows * 3 * lanes)
	}
}

// tileFor returns the smallest tile for so many rows and vectors, or else the largest.
func tileFor(height, vectors int) crossTile {
	if height <= active.lanes/2 {
		return active.crossTile.half[min(vectors, 3)-1]
	}
	return active.crossTile.full[min(vectors, 3)-1]
}
