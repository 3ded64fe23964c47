package fit

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
)

// followSigns lets each segment's signs follow the previous one's, and measures how far the loadings move.
func (j *job) followSigns(all *gathered) (moves []model.Stability, err error) {
	for first, root := range j.plan.trees {
		if first == 0 {
			continue
		}
		s := succession{gathered: all, nodes: j.plan.nodes, size: root + 1 - first}
		s.global = compare(linalg.New(0, s.count(root)), linalg.New(0, s.count(root-s.size)), nil)
		global, segment := len(moves), first/s.size+1
		moves = append(moves, model.Stability{Segment: segment})
		for index := first; index < root; index++ {
			if !s.nodes[index].isGroup() {
				if err := s.followMiddle(index); err != nil {
					return nil, err
				}
			} else if own, err := s.followGroup(index); err != nil {
				return nil, err
			} else if own != nil {
				moves = append(moves, model.Stability{Segment: segment, Group: s.nodes[index].name, Distance: own.distance()})
			}
		}
		moves[global].Distance = s.global.distance()
		s.followRoot(root)
	}
	return moves, nil
}

// A succession is a segment's tree beside the previous one, whose nodes come size places earlier.
type succession struct {
	*gathered
	nodes  []*node
	size   int
	global comparison // of the groups followed so far
}

func (s *succession) count(index int) int { return len(s.summaries[index].Eigenvalues) }

// followGroup returns nil unless both segments have the group's own loadings.
func (s *succession) followGroup(index int) (own *comparison, err error) {
	if s.summaries[index].Series == 0 || s.summaries[index-s.size].Series == 0 {
		return nil, nil
	}
	err = s.sources[index].withAllRows(func(now model.Rows, keep []int) error {
		return s.sources[index-s.size].withAllRows(func(before model.Rows, keptBefore []int) error {
			var shared [][2]int
			for row, series := range keep {
				if earlier, found := slices.BinarySearch(keptBefore, series); found {
					shared = append(shared, [2]int{row, earlier})
				}
			}
			if s.global.add(compare(now.Loadings(), before.Loadings(), shared)); now.GroupLoadings != nil {
				own = new(compare(now.GroupLoadings, before.GroupLoadings, shared))
				s.sources[index].signs = own.signs()
			}
			return nil
		})
	})
	return own, err
}

// followMiddle compares the rows of the loadings that both segments have, a child at a time.
func (s *succession) followMiddle(index int) (err error) {
	own, previous := s.upperSource(s.nodes, index), s.upperSource(s.nodes, index-s.size)
	if own.loadings == nil {
		return nil
	}
	agreement, row, earlier := linalg.New(s.count(index), s.count(index-s.size)), 0, 0
	for _, child := range s.nodes[index].children {
		shared := min(s.count(child), s.count(child-s.size))
		err = cmp.Or(err, own.WithLoadings(row, row+shared, func(now *mat.Dense) error {
			return previous.WithLoadings(earlier, earlier+shared, func(before *mat.Dense) error {
				floats.Add(agreement.RawMatrix().Data, linalg.Data{Y: now}.TransMul(before).RawMatrix().Data)
				return nil
			})
		}))
		row, earlier = row+s.count(child), earlier+s.count(child-s.size)
	}
	own.signs = signsOf(agreement)
	return err
}

func (s *succession) followRoot(root int) {
	s.sources[root].signs = s.global.signs()
	for index := root + 1 - s.size; index < root; index++ {
		s.sources[index].globalSigns = s.sources[root].signs
	}
}

// A comparison holds k columns of loadings and then the previous segment's, on the rows that
// both have, or anything with the same cross-product.
type comparison struct {
	both *mat.Dense
	k    int
}

func compare(now, before *mat.Dense, shared [][2]int) comparison {
	k := now.RawMatrix().Cols
	both := linalg.New(len(shared), k+before.RawMatrix().Cols)
	for i, rows := range shared {
		copy(both.RawRowView(i), now.RawRowView(rows[0]))
		copy(both.RawRowView(i)[k:], before.RawRowView(rows[1]))
	}
	return comparison{both, k}
}

// add takes in more rows, in the memory of a few.
func (c *comparison) add(more comparison) {
	c.both = factor.Merge(c.both.RawMatrix().Cols, c.both, more.both)
}

func (c comparison) halves() (now, before *mat.Dense) {
	rows, cols := c.both.Dims()
	return linalg.Slice(c.both, 0, rows, 0, c.k), linalg.Slice(c.both, 0, rows, c.k, cols)
}

func (c comparison) distance() float64 { return linalg.Distance(c.halves()) }

func (c comparison) signs() []float64 {
	now, before := c.halves()
	return signsOf(linalg.Data{Y: now}.TransMul(before))
}

// signsOf is given the inner products of some loadings' columns with their predecessors.
// The signs are -1 for the factors that point away from those, and nil if none does.
func signsOf(agreement *mat.Dense) (signs []float64) {
	for f := range min(agreement.Dims()) {
		if agreement.At(f, f) >= 0 {
			continue
		}
		if signs == nil {
			signs = slices.Repeat([]float64{1}, agreement.RawMatrix().Rows)
		}
		signs[f] = -1
	}
	return signs
}
