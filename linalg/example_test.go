package linalg_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

func ExampleLeading() {
	y := mat.NewDense(4, 2, []float64{13, 1, 7, 1, 10, 2, 10, 0})
	centred, _ := linalg.Center(y)
	e, err := linalg.Leading(centred, func(linalg.Spectrum) (count int, settled bool) { return 1, true })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", e.Values)
	// Output: [4.5]
}
