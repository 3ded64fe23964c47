package linalg

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// A Disk keeps a copy of m outside memory until discard is called, and returns a fill for its entries,
// as for Formed. Both are nil if it declines.
type Disk func(m *mat.Dense) (fill func(to blas64.General, row, column int), discard func())

// An eviction is shared by all the copies of a Data.
type eviction struct {
	disk Disk // nil once it has been called
	fill func(to blas64.General, row, column int)
}

// Evictable lets Leading move Y to the disk, once, where its results need much of Y's memory. From then on Y gives
// only the shape. The results are the same either way, bit for bit. Discarding the copy is left to the caller.
func (d Data) Evictable(disk Disk) Data {
	d.eviction = &eviction{disk: disk}
	return d
}

func (d Data) evicted() bool { return d.eviction != nil && d.eviction.fill != nil }

// makeRoomFor evicts the matrix if so many eigenpairs, and the work of finding them, would take a rank far beyond it.
func (d Data) makeRoomFor(pairs int) {
	rows, cols := d.Dims()
	e, n := d.eviction, min(rows, cols)
	if e == nil || e.disk == nil || pairs*(rows+cols+n) <= (rows*cols-n*n)/3+vastCells {
		return
	}
	e.fill, _ = e.disk(d.Y)
	if e.disk = nil; e.fill != nil {
		*d.Y = *view(nil, rows, cols, 0)
		makeWay(rows * cols)
	}
}
