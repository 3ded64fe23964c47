package linalg

import "gonum.org/v1/gonum/blas/blas64"

// An eviction is shared by all the copies of a Data.
type eviction struct {
	evict func() func(to blas64.General, row, column int) // nil once it has been called
	fill  func(to blas64.General, row, column int)
}

// Evictable lets Leading do without Y's memory, where its results need much of it. It then calls evict, once,
// which may free that memory and return a fill for Y's entries, as for Formed, or else return nil. From then on Y
// gives only the shape. The results are the same either way, bit for bit.
func (d Data) Evictable(evict func() (fill func(to blas64.General, row, column int))) Data {
	d.eviction = &eviction{evict: evict}
	return d
}

func (d Data) evicted() bool { return d.eviction != nil && d.eviction.fill != nil }

// makeRoomFor evicts the matrix if so many eigenpairs, and the work of finding them, would take a rank far beyond it.
func (d Data) makeRoomFor(pairs int) {
	rows, cols := d.Dims()
	e, n := d.eviction, min(rows, cols)
	if e == nil || e.evict == nil || pairs*(rows+cols+n) <= (rows*cols-n*n)/3+vastCells {
		return
	}
	if e.fill, e.evict = e.evict(), nil; e.fill != nil {
		*d.Y = *view(nil, rows, cols, 0)
		makeWay(rows * cols)
	}
}
