package fit

import (
	"context"

	"github.com/factortree/factortree/jobs/internal/screen"
)

// findFences needs whole series, so here alone a block's owner takes a band of
// columns, of a block's size, in place of a band of rows.
func (s *splitGroups) findFences(ctx context.Context) (err error) {
	if s.options.Outliers == 0 {
		return nil
	}
	left, found := s.loader.own, [][]screen.Fences{} // in the order in which the round asks for them
	s.fences, err = round[[]screen.Fences, []screen.Fences]{
		part: func(block) (fences []screen.Fences, err error) {
			if len(found) == 0 {
				if found, err = s.fencesOfFirst(left); err != nil {
					return nil, err
				}
			}
			fences, found, left = found[0], found[1:], left[1:]
			return fences, nil
		},
		merge: concat[screen.Fences], direct: true,
		conclude: func(_ int, fences []screen.Fences) ([]screen.Fences, error) { return fences, nil },
	}.run(ctx, s.job, s.groups)
	return err
}

// fencesOfFirst returns those of as many blocks' bands as one reading may take: a narrow band costs a pass over its whole file.
func (s *splitGroups) fencesOfFirst(blocks []block) (byBlock [][]screen.Fences, err error) {
	var series, widths []int
	room := smallCells / 4
	if s.loader.shared {
		room = s.loader.budget
	}
	for i, b := range blocks {
		band := s.plan.nodes[b.node].band(b.segment)
		if i > 0 && (len(series)+len(band))*s.data.Len() > room {
			break
		}
		series, widths = append(series, band...), append(widths, len(band))
	}
	loaded, err := s.loader.load(series, 0, s.data.Len())
	if err != nil {
		return nil, err
	}
	defer s.loader.done(loaded)
	fences, err := s.options.rules().Fences(loaded.Y)
	for i := 0; i < len(widths) && err == nil; i++ {
		byBlock, fences = append(byBlock, fences[:widths[i]]), fences[widths[i]:]
	}
	return byBlock, err
}

// band returns a segment's share of a group's series.
func (n *node) band(segment int) []int {
	return n.series.list()[segment*n.series.count/len(n.owners) : (segment+1)*n.series.count/len(n.owners)]
}
