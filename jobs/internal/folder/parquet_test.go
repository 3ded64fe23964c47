package folder

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/factortree/factortree/linalg"
)

func TestParquetIsWholeAndTheSameInAnyBandsAcrossPagesAndRowGroups(t *testing.T) {
	const groupRows = 1 << 17 // of two columns
	random := rand.New(rand.NewPCG(1, 1))
	for _, rows := range []int{0, 1, runRows, runRows + 1, groupRows, groupRows + 5} {
		whole := Table{Header: []string{"name", "x"}, Keys: make([][]string, 1), Values: linalg.New(0, 1)}
		for i := range rows {
			whole.Append([]string{strconv.Itoa(i)}, random.NormFloat64())
		}
		var got, want bytes.Buffer
		stream, err := NewStream(&got, "parquet", rows), whole.Write(&want, "parquet")
		for from, to := 0, -1; to < rows; from = to {
			to = min(from+1+random.IntN(999), rows)
			err = errors.Join(err, stream.Write(Table{whole.Header, [][]string{whole.Keys[0][from:to]}, linalg.Rows(whole.Values, from, to)}))
		}
		if err = errors.Join(err, stream.Close()); err != nil || !bytes.Equal(got.Bytes(), want.Bytes()) {
			t.Fatalf("%d rows differ in bands: %v", rows, err)
		}
		type row struct {
			Name string  `parquet:"name"`
			X    float64 `parquet:"x"`
		}
		read, err := parquet.Read[row](bytes.NewReader(got.Bytes()), int64(got.Len()))
		wanted := make([]row, rows)
		for i := range wanted {
			wanted[i] = row{whole.Keys[0][i], whole.Values.At(i, 0)}
		}
		if err != nil || !slices.Equal(read, wanted) {
			t.Fatalf("%d rows came back as %d others: %v", rows, len(read), err)
		}
		file, err := parquet.OpenFile(bytes.NewReader(got.Bytes()), int64(got.Len()))
		if err != nil || len(file.RowGroups()) != (rows+groupRows-1)/groupRows {
			t.Errorf("%d rows are not in groups of %d: %v", rows, groupRows, err)
		}
	}
}
