package fit_test

import (
	"context"
	"fmt"
	"log"

	"github.com/factortree/factortree/jobs/fit"
)

func ExampleMatrix() {
	y, groups := simulated(1, 6, 20, 400) // a 400 x 120 *mat.Dense, and each column's group

	m, err := fit.Matrix(context.Background(), y, groups, fit.Options{Standardize: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Global.Factors.Dims())
	// Output: 400 3
}
