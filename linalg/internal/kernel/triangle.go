package kernel

// A Triangle holds a symmetric matrix in little over half its memory: each strip
// of rows begins at the strip's first column, and is Padded less that long.
type Triangle struct {
	Data      []float64
	N, Padded int
}

// TriangleCells returns the length of the Data of a Triangle with the given Padded.
func TriangleCells(padded int) int { return padded * (padded + Strip) / 2 }

// At returns the memory from an entry on, and the stride of its strip. Column j must not lie before the strip.
func (t Triangle) At(i, j int) (from []float64, stride int) {
	first := i / Strip * Strip
	stride = t.Padded - first
	return t.Data[TriangleCells(t.Padded)-TriangleCells(stride)+(i-first)*stride+j-first:], stride
}

// Row returns row i from its diagonal on.
func (t Triangle) Row(i int) []float64 {
	row, _ := t.At(i, i)
	return row[:t.N-i]
}

// Complete makes a matrix of the entries that Row gives, as Reflect and AddStripProducts need:
// it mirrors them within the squares on the diagonal, and clears the padding.
func (t Triangle) Complete() {
	for first := 0; first < t.Padded; first += Strip {
		rows, stride := t.At(first, first)
		width := max(t.N-first, 0)
		height := min(width, Strip)
		for i := range height {
			row := rows[i*stride:][:stride]
			for j := range i {
				row[j] = rows[j*stride+i]
			}
			clear(row[width:])
		}
		clear(rows[height*stride : Strip*stride])
	}
}

// Reflect is a Householder step from row and column first on. It subtracts vw' + wv' from
// the matrix, and sets p to its product with u.
//
// The vectors are padded with zeros to whole Blocks, and are zero before first.
// Only the blocks on and above the diagonal are kept up to date.
func (t Triangle) Reflect(first int, v, w, u, p, spare []float64) {
	n, lanes := len(u), active.lanes
	_, _, _, _, _ = t.Data[TriangleCells(t.Padded)-1], v[n-1], w[n-1], p[n-1], spare[n-1]
	clear(p)
	for j := first / lanes * lanes; j < n; j += lanes {
		i := max(j, first&^1) // rows go in pairs, and one before first stays as it is
		rows, stride := t.At(i, j)
		active.reflect(i-j, lanes, n-j, &rows[0], stride, &v[j], &w[j], &u[j], &p[j], &spare[j])
	}
	Axpy(1, spare[first:n], p[first:])
}

// AddStripProducts adds what the strip from row first gives to the product of the matrix with a Block of vectors: as
// it lies to z, Block x Pad(N), and as mirrored to w, N x Block. columns holds the vectors as w does, and
// interleaved as from Interleave. zeros has Pad(N) of them.
func (t Triangle) AddStripProducts(first int, z, w, columns, interleaved, zeros []float64) {
	padded := Pad(t.N)
	_ = z[Block*padded-1]
	rows, stride := t.At(first, first)
	if beyond := first + Strip; beyond < t.N {
		Project(w[first*Block:], Panel{rows[Strip:], Strip, t.N - beyond, stride, zeros, true}, interleaved[beyond*Block:])
	}
	accumulate(z[first:], padded, columns[first*Block:], Panel{rows, min(Strip, t.N-first), t.N - first, stride, zeros, true}, nil)
}
