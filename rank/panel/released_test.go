package panel

import (
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestReleasedMemoryIsUsedOnceAndCleared(t *testing.T) {
	newCells(1<<10, 1<<10) // takes what other tests have left
	old := newCells(30, 20)
	old.Set(0, 1, 7)
	block := &Block{Y: old, cells: old.RawMatrix().Data}
	block.Release()
	block.Release()
	smaller, another := newCells(25, 20), newCells(25, 20)
	first := func(m *mat.Dense) *float64 { return &m.RawMatrix().Data[0] }
	if first(smaller) != first(old) || first(another) == first(old) || mat.Norm(smaller, 1) != 0 {
		t.Error("the memory was not taken, taken twice, or not cleared")
	}
	for _, rows := range []int{31, 10} {
		if release(old.RawMatrix().Data); first(newCells(rows, 20)) == first(old) {
			t.Errorf("%d rows took the memory of 30", rows)
		}
	}
}

func TestReleasedMemoryCanBeCollected(t *testing.T) {
	newCells(1<<10, 1<<10)
	release(newCells(300, 200).RawMatrix().Data)
	if runtime.GC(); (<-released).first.Value() != nil {
		t.Error("it was kept")
	}
}
