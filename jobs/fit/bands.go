package fit

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
)

// longCells are the most that a table has if it is ever held whole, unless it is a whole group's. That of a
// node above the groups grows with the rows or with the groups, and not with any block.
// One just short of it may be held three times over, while it is merged or sent.
var longCells = 1 << 20

func bandCells() int { return longCells / 4 }

// A rowRange is some rows of a block, counted from its first.
type rowRange struct {
	block
	from, to int
}

// rangesOf cuts a block's rows into bands for its factors to travel in. Every rank must come to the same ones, so it guesses their count.
// Sums over them are rounded band by band, so they depend only on the plan and the options.
func (j *job) rangesOf(b block) (ranges []rowRange) {
	const fewest, most = 16, 512 // a number that was asked for may be far more than a node can have
	k, _ := j.options.counting(j.plan.nodes[b.node]).Rule.Number()
	rows, height := j.plan.rowsOf(b), 1+bandCells()/min(max(k, fewest), most)
	for from := 0; from < rows; from += height {
		ranges = append(ranges, rowRange{b, from, min(from+height, rows)})
	}
	return ranges
}

// allRangesOf is rangesOf for all of a node's blocks.
func (j *job) allRangesOf(index int) (ranges []rowRange) {
	for segment := range j.plan.nodes[index].owners {
		ranges = append(ranges, j.rangesOf(block{index, segment})...)
	}
	return ranges
}

// withinNode counts some rows from their node's first.
func (p *plan) withinNode(r rowRange) (from, to int) {
	cuts := p.nodes[r.node].cuts
	return cuts[r.segment] - cuts[0] + r.from, cuts[r.segment] - cuts[0] + r.to
}

// putRange shelves some rows of a node's factors.
func (j *job) putRange(table *shelf.Matrix, r rowRange, cells *mat.Dense) error {
	first, _ := j.plan.withinNode(r)
	return table.PutRows(j.factorShelf(r.node), cells, first, j.plan.nodes[r.node].rows())
}

// A band is some rows of a table that has so many.
type band struct {
	first, rows int
	cells       *mat.Dense
}

// eachBand forms a table, and gives it to use a band at a time.
func eachBand(table linalg.Data, use func(band) error) error {
	rows, _ := table.Dims()
	for first, cells := range table.Bands(bandCells()) {
		if err := use(band{first, rows, cells}); err != nil {
			return err
		}
	}
	return nil
}

// shelveIn returns a function that puts bands into table.
func shelveIn(on *shelf.Shelf, table *shelf.Matrix) func(band) error {
	return func(b band) error { return table.PutRows(on, b.cells, b.first, b.rows) }
}

// sendTable sends one that has some rows. The other rank may call receiveTable at any later time.
func (j *job) sendTable(ctx context.Context, to int, table shelf.Matrix) error {
	for first, end := range shelf.Bands(table.Rows, table.Cols) {
		if err := table.WithRows(first, end, func(cells *mat.Dense) error { return j.bands.Send(ctx, to, band{first, table.Rows, cells}) }); err != nil {
			return err
		}
	}
	return nil
}

// receiveTable shelves a table that came whole in a message from a rank, or if that is nil the next that it has sent in bands.
// So a rank must send such tables in the order of the messages that stand for them.
func (j *job) receiveTable(ctx context.Context, from int, whole *mat.Dense, on *shelf.Shelf) (table shelf.Matrix, err error) {
	if whole != nil {
		return shelf.PutMatrix(on, whole), nil
	}
	for {
		b, err := j.bands.Recv(ctx, from)
		if err == nil {
			err = shelveIn(on, &table)(b)
		}
		if err != nil || b.first+b.cells.RawMatrix().Rows == b.rows {
			return table, err
		}
	}
}
