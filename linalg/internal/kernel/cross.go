package kernel

// The products here take a multiple of four rows.

// AddCross adds a'b to at least the first height rows of the Strip x Strip corner
// of c; if a is b, only to their lower triangle. a and b are packed strips.
func AddCross(c []float64, cStride, height int, a, b []float64) {
	lanes := active.lanes
	length := 32 * lanes * Strip // CPUs with narrower vectors have smaller first-level caches
	_, _ = b[len(a)-1], c[(Strip-1)*cStride+Strip-1]
	for at := 0; at < len(a); at += length {
		rows := min(length, len(a)-at) / Strip
		for j := 0; j < Strip; j += 3 * lanes {
			for i := 0; i < height; i += lanes {
				vectors := 3
				if &a[0] == &b[0] {
					vectors = (i-j)/lanes + 1
				}
				if vectors > 0 {
					tileFor(height-i, vectors)(rows, &a[at+i], &b[at+j], Strip, &c[i*cStride+j], cStride)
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
	for j := 0; j < y.Cols; j += 3 * lanes {
		for i := j; i < y.Cols; i += lanes {
			tileFor(y.Cols-i, (i-j)/lanes+1)(y.Rows, &y.Data[i], &y.Data[j], y.Stride, &c[i*padded+j], padded)
		}
		active.sums(y.Rows, &y.Data[j], y.Stride, &sums[j], ahead)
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
