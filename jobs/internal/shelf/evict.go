package shelf

import (
	"os"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/factortree/factortree/linalg"
)

// WithEvictable lends use y, which the solver may move to a file of its own. release is called if it has.
func WithEvictable(y linalg.Data, release func(), use func(linalg.Data) error) error {
	var e evicted
	defer func() { e.file.Close() }()
	err := use(y.Evictable(func() func(blas64.General, int, int) {
		if e.write(y.Y.RawMatrix()) != nil {
			return nil
		}
		release()
		return e.fill
	}))
	if failure := e.failure.Load(); failure != nil {
		return *failure
	}
	return err
}

// evicted is read by a solver, which cannot take an error until it has finished.
type evicted struct {
	file    *os.File
	cols    int
	failure atomic.Pointer[error]
}

func (e *evicted) write(y blas64.General) (err error) {
	e.cols = y.Cols
	if e.file, err = namelessFile(); err != nil {
		return err
	}
	var band []float64
	for i := 0; i < y.Rows && err == nil; i++ {
		if band = append(band, y.Data[i*y.Stride:][:y.Cols]...); len(band) >= bandCells || i == y.Rows-1 {
			_, err = e.file.Write(asBytes(band))
			band = band[:0]
		}
	}
	return err
}

func (e *evicted) fill(to blas64.General, row, column int) {
	if err := (Matrix{Cols: e.cols, place: place{file: e.file}}).copyPart(to, row, column); err != nil {
		e.failure.Store(new(err))
	}
}
