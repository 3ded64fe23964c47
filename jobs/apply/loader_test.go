package apply

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/rank/panel"
)

func TestAFileIsReadOnceForTheGroupsThatShareIt(t *testing.T) {
	data, err := panel.Open([]string{"../../docs/example"}, panel.Options{})
	if err != nil {
		t.Fatal(err)
	}
	east, north := data.Groups[0].Series, data.Groups[1].Series
	groups := [][]int{east[4:8], nil, {east[3], east[0]}, east[8:9], north[:2], north[2:5]}
	defer func(usual int) { batchCells = usual }(batchCells)
	for room, want := range map[int][]int{100: {0, 4}, 6: {0, 3, 4}, 1: {0, 1, 2, 3, 4, 5}} {
		batchCells = room * data.Len()
		l, readAt := &loader{raw: data, groups: groups}, []int{}
		for i, series := range groups {
			before := l.batch
			y, err := l.next()
			alone, _ := data.Load(series, 0, data.Len())
			if err != nil || !mat.Equal(y, alone.Y) {
				t.Fatalf("with room for %d series, group %d differs (%v)", room, i, err)
			}
			if l.batch != before {
				readAt = append(readAt, i)
			}
		}
		if !slices.Equal(readAt, want) {
			t.Errorf("with room for %d series, the files were read for groups %v, not %v", room, readAt, want)
		}
	}
}
