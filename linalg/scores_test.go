package linalg

import (
	"math/rand/v2"
	"runtime/debug"
	"testing"
	"weak"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg/internal/kernel"
)

func TestScoresKeepTheirColumnsAsTheyWidenAndNarrow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	for range 300 {
		rows := 1 + random.IntN(9)
		want, scores := New(rows, 0), New(rows, 0)
		for range random.IntN(4) {
			more := normal(random, rows, random.IntN(6))
			wider, added := widen(scores, more.RawMatrix().Cols, random.IntN(12), newScores)
			if !mat.Equal(added, New(more.Dims())) {
				t.Fatal("the new columns are not zero")
			}
			added.Copy(more)
			want, scores = Join(rows, want, more), wider
		}
		k := random.IntN(want.RawMatrix().Cols + 1)
		if got := kernel.FirstColumns(scores, k); got.RawMatrix().Stride != k || !mat.Equal(got, Slice(want, 0, rows, 0, k)) {
			t.Fatalf("the first %d columns of %v became %v", k, want, got)
		}
	}
}

func TestScoresStayInPlaceUpToTheExpectedWidth(t *testing.T) {
	first, _ := widen(New(7, 0), 3, 9, newScores)
	second, _ := widen(first, 4, 6, newScores)
	if &kernel.FirstColumns(second, 6).RawMatrix().Data[0] != &first.RawMatrix().Data[0] {
		t.Error("they were copied")
	}
}

func TestAVastMatrixTakesThePlaceOfWorkingMemory(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	for name, allocate := range map[string]func(){
		"scores":   func() { newScores(vastCells+1, 1) },
		"borrowed": func() { borrow(vastCells + 1) },
	} {
		used := borrow(1 << 16)
		watched := weak.Make(&used[0])
		giveBack(used)
		if allocate(); watched.Value() != nil {
			t.Errorf("%s: earlier working memory is still held", name)
		}
	}
}

func TestManyVectorsMakeWayForTheirScores(t *testing.T) {
	const rows, cols, k = 9, 28_000, 77
	random := rand.New(rand.NewPCG(1, 1))
	y, vectors := normal(random, rows, cols), normal(random, k, cols)
	e, spent := Eigen{Vectors: New(cols, 0), Scores: New(rows, 0)}, mat.DenseCopyOf(vectors)
	e.extend(Data{Y: y}, solution{vectors: spent}, k-1, k)
	kept := Slice(vectors, 0, k-1, 0, cols).T()
	requireClose(t, "scores", e.Scores, product(y, kept), 1e-13)
	if !mat.Equal(e.Vectors, kept) || len(spent.RawMatrix().Data) > 0 {
		t.Error("the vectors changed, or are held twice")
	}
}
