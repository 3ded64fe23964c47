package panel

import (
	"runtime"
	"unsafe"
	"weak"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// released holds the memory of blocks for the next to use, until it is collected.
// Fresh pages, and collecting the old ones, cost a fifth as much as parsing a block.
var released = make(chan weakCells, 32)

type weakCells struct {
	first weak.Pointer[float64]
	count int
}

func release(cells []float64) {
	select {
	case released <- weakCells{weak.Make(&cells[0]), cap(cells)}:
	default:
	}
}

// newCells is linalg.New, in released memory if some fits. If a large block's
// does not, it is collected first, so that there are never two.
func newCells(rows, cols int) *mat.Dense {
	const large = 2 << 20
	n, collect := rows*cols, false
	for n > 0 {
		var old weakCells
		select {
		case old = <-released:
		default:
		}
		if old.count == 0 {
			break
		}
		first := old.first.Value()
		if first != nil && n <= old.count && 2*n > old.count {
			cells := unsafe.Slice(first, old.count)[:n]
			clear(cells)
			return mat.NewDense(rows, cols, cells)
		}
		collect = collect || first != nil && old.count > large
	}
	if collect {
		runtime.GC()
	}
	return linalg.New(rows, cols)
}
