package table

import (
	"math/bits"
	"os"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// smallView is the most bytes that are quicker to copy than to map and unmap.
const smallView = 1 << 20

// smallViews is no sync.Pool, which would fill a buffer for each processor that a goroutine visits.
var smallViews = make(chan []byte, 32)

// A View is some rows of a .npy file as they are stored, read-only and unchecked.
type View struct {
	Y *mat.Dense

	copied []byte
	mapped []byte
	skip   int // where Y begins in either
}

// View returns nil if the rows are not stored as a matrix of float64, or cannot be mapped.
func (f *File) View(from, to int) (*View, error) {
	a := f.Array
	if a.Type != "<f8" || a.Fortran || a.Offset%8 != 0 || len(f.Numbers.GapValues) > 0 {
		return nil, nil
	}
	file, err := f.reopen()
	if err != nil {
		return nil, Blame(f.Path, err)
	}
	defer file.Close()
	start := a.Offset + int64(8*from*a.Cols)
	v := &View{Y: new(mat.Dense), skip: int(start % int64(os.Getpagesize()))}
	var pages []byte
	if offset, length := start-int64(v.skip), v.skip+8*(to-from)*a.Cols; length <= smallView {
		select {
		case v.copied = <-smallViews:
		default:
		}
		if cap(v.copied) < length {
			v.copied = make([]byte, 1<<bits.Len(uint(length-1)))
		}
		pages = v.copied[:length]
		_, err = file.ReadAt(pages, offset)
	} else {
		v.mapped = mapFile(file, offset, length)
		pages = v.mapped
	}
	if pages == nil || err != nil {
		return nil, Blame(f.Path, err)
	}
	cells := unsafe.Slice((*float64)(unsafe.Pointer(&pages[v.skip])), (to-from)*a.Cols)
	v.Y.SetRawMatrix(blas64.General{Rows: to - from, Cols: a.Cols, Stride: a.Cols, Data: cells})
	return v, nil
}

// Discard frees the memory under some rows until they are read again. v may be nil.
func (v *View) Discard(from, to int) {
	page := func(row int) int { return (v.skip + 8*row*v.Y.RawMatrix().Stride) &^ (os.Getpagesize() - 1) }
	if v != nil && v.mapped != nil {
		discard(v.mapped[page(from):page(to)])
	}
}

// Release ends the use of Y.
func (v *View) Release() {
	if v.mapped != nil {
		unmap(v.mapped)
		return
	}
	select {
	case smallViews <- v.copied:
	default:
	}
}
