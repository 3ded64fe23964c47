package collective_test

import (
	"context"
	"fmt"
	"log"

	"github.com/factortree/factortree/collective"
)

// A job is a function that every rank runs. Give it to rank.Run instead of
// collective.Run, and the ranks are processes.
func ExampleAllReduce() {
	err := collective.Run(context.Background(), 4, func(ctx context.Context, c *collective.Comm) error {
		sum, err := collective.AllReduce(ctx, c, c.Rank(), func(a, b int) int { return a + b })
		if c.Rank() == 0 {
			fmt.Println(sum)
		}
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: 6
}
