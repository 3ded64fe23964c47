package factor

import (
	"runtime/debug"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// A table is a matrix in memory or on a disk.
type table struct {
	held *mat.Dense

	rows, cols int
	fill       func(to blas64.General, row, column int)
	remove     func()
}

// tableOf leaves m in memory if the disk is nil, or declines.
func tableOf(m *mat.Dense, disk linalg.Disk) (t table) {
	if t.rows, t.cols = m.Dims(); disk != nil {
		t.fill, t.remove = disk(m)
	}
	if t.fill == nil {
		t.held = m
	}
	return t
}

// evictTo returns a disk that makes t of what it is given.
func (t *table) evictTo(disk linalg.Disk) linalg.Disk {
	return func(m *mat.Dense) (func(blas64.General, int, int), func()) {
		*t = tableOf(m, disk)
		return t.fill, t.remove
	}
}

// bringBack gives m the entries of a table on a disk, and discards that.
func (t table) bringBack(m *mat.Dense) {
	if t.fill != nil {
		debug.FreeOSMemory() // of what took its place
		*m = *t.data().Dense()
		t.discard()
	}
}

func (t table) discard() {
	if t.remove != nil {
		t.remove()
	}
}

func (t table) data() linalg.Data {
	if t.fill == nil {
		return linalg.Data{Y: t.held}
	}
	return linalg.Formed(t.rows, t.cols, t.fill)
}

// band returns some rows. Those on a disk are read into spare, which it may replace.
func (t table) band(from, to int, spare **mat.Dense) *mat.Dense {
	if t.fill == nil {
		return linalg.Rows(t.held, from, to)
	}
	if *spare == nil {
		*spare = linalg.New(to-from, t.cols)
	}
	band := linalg.Rows(*spare, 0, to-from)
	t.fill(band.RawMatrix(), from, 0)
	return band
}
