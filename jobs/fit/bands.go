package fit

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/linalg"
)

// longCells are the most that a table of a node above the groups has if it is ever held whole. Such a table
// grows with the rows or with the groups, and not with any block.
var longCells = 2 << 20

// A band is some rows of a table that has so many.
type band struct {
	first, rows int
	cells       *mat.Dense
}

// eachBand forms a table, and gives it to use a band at a time.
func eachBand(table linalg.Data, use func(band) error) error {
	rows, _ := table.Dims()
	for first, cells := range table.Bands(longCells / 8) {
		if err := use(band{first, rows, cells}); err != nil {
			return err
		}
	}
	return nil
}

// shelveIn returns a function that puts bands into table.
func (j *job) shelveIn(table *shelf.Matrix) func(band) error {
	return func(b band) error { return table.PutRows(j.shelf, b.cells, b.first, b.rows) }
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
func (j *job) receiveTable(ctx context.Context, from int, whole *mat.Dense) (table shelf.Matrix, err error) {
	if whole != nil {
		return shelf.PutMatrix(j.shelf, whole), nil
	}
	for {
		b, err := j.bands.Recv(ctx, from)
		if err == nil {
			err = j.shelveIn(&table)(b)
		}
		if err != nil || b.first+b.cells.RawMatrix().Rows == b.rows {
			return table, err
		}
	}
}
