package early

import (
	"strings"
	"testing"
)

func TestRanksAskedFor(t *testing.T) {
	for line, want := range map[string]int{
		"fit data -o out":                     0,
		"fit data -n 3 -o out":                3,
		"fit --ranks=4 a=b":                   4,
		"fit -n 2 --ranks 5":                  5,
		"fit -n":                              0,
		"scale --ranks 1,2":                   0,
		"fit -n 2 --nats nats://me:pw@server": 0,
	} {
		if got := ranksAskedFor(strings.Fields(line)); got != want {
			t.Errorf("%s: %d ranks, not %d", line, got, want)
		}
	}
}
