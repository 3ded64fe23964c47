package forecast_test

import (
	"context"
	"fmt"
	"log"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/forecast"
	"github.com/factortree/factortree/rank/panel"
)

func ExampleRun() {
	data, err := panel.Open([]string{"../../docs/example"}, panel.Options{})
	if err != nil {
		log.Fatal(err)
	}
	options := forecast.Options{Targets: []string{"east_1"}, Horizons: []int{1, 12}, Models: []string{"3glb+spf"}}
	err = collective.Run(context.Background(), 1, func(ctx context.Context, c *collective.Comm) error {
		result, err := forecast.Run(ctx, c, data, options)
		if err != nil {
			return err
		}
		for _, f := range result.Forecasts {
			fmt.Println(f.Target, f.Time)
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// east_1 2025-01
	// east_1 2025-12
}
