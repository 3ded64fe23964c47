package apply

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/rank/panel"
)

var batchCells = 256 << 20 // the most to take from a shared file in one reading

// A loader gives a rank's groups in turn. Where they share a file, it reads it once for many of them.
type loader struct {
	raw    *panel.Panel
	groups [][]int // the series of those yet to be given

	batch *panel.Block
	left  int // the groups in it that are yet to be given
	first int // the column of the next
}

// next returns raw values, which are valid until the next call or release.
func (l *loader) next() (y *mat.Dense, err error) {
	if l.left == 0 {
		l.release()
		l.left, l.first = l.batchLength(), 0
		if l.batch, err = l.raw.Load(slices.Concat(l.groups[:l.left]...), 0, l.raw.Len()); err != nil {
			return nil, err
		}
	}
	y = l.batch.Columns(l.first, l.first+len(l.groups[0])).Y
	l.left, l.first, l.groups = l.left-1, l.first+len(l.groups[0]), l.groups[1:]
	return y, nil
}

// batchLength counts the next group and those after it that each share a file with an earlier one, or have none.
func (l *loader) batchLength() int {
	files, cells := map[string]bool{}, 0
	shares := func(series int) bool { return files[l.raw.Origin(series)] }
	for count, group := range l.groups {
		cells += len(group) * l.raw.Len()
		if count > 0 && (l.raw.Held() || cells > batchCells || len(group) > 0 && !slices.ContainsFunc(group, shares)) {
			return count
		}
		for _, series := range group {
			files[l.raw.Origin(series)] = true
		}
	}
	return len(l.groups)
}

func (l *loader) release() {
	if l.batch != nil {
		l.batch.Release()
	}
}
