package partition_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/fit"
)

// byDirection puts the series that rose in one group, and the others in another.
type byDirection struct{}

func (byDirection) Summarize(series []float64) []float64 {
	return []float64{series[len(series)-1] - series[0]}
}

func (byDirection) Assign(summaries [][]float64, groups int) []int {
	assigned := make([]int, len(summaries))
	for i, summary := range summaries {
		if summary[0] <= 0 {
			assigned[i] = groups - 1
		}
	}
	return assigned
}

func ExampleStrategy() {
	y := mat.NewDense(3, 4, []float64{
		1, 9, 2, 8,
		2, 7, 2, 6,
		4, 6, 5, 1,
	})
	m, err := fit.Matrix(context.Background(), y, nil, fit.Options{Partition: byDirection{}, NumGroups: 2})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range m.Series {
		fmt.Println(s.Name, s.Group)
	}
	// Output:
	// V1 g1
	// V3 g1
	// V2 g2
	// V4 g2
}
