package fit

import "github.com/factortree/factortree/jobs/internal/shelf"

var resultBytes = 16 << 20

// shelves share a rank's room for results. They are nil unless the model is to be lazy.
type shelves struct {
	parking      *shelf.Shelf     // its file goes before the model is saved
	groupFactors [32]*shelf.Shelf // each for a run of groups, so that their files go one by one during that
	shelf        *shelf.Shelf     // for all else
}

func (j *job) makeShelves() {
	j.shelf = shelf.New(j.resultRoom(j.comm.Rank()))
	j.parking = j.shelf.Apart()
	for i := range j.groupFactors {
		j.groupFactors[i] = j.shelf.Apart()
	}
}

// factorShelf returns the place for a node's factors, on their holder and on rank 0.
func (j *job) factorShelf(index int) *shelf.Shelf {
	if j.plan.nodes[index].isGroup() {
		return j.groupFactors[index*len(j.groupFactors)/len(j.plan.nodes)]
	}
	return j.shelf
}

// resultRoom is the memory for a rank's results: what the list of series leaves of resultBytes,
// and an eighth of its largest block. If not even one factor a node would fit, nearly all will
// go to the file anyway, and the root's long vectors need the memory more.
func (j *job) resultRoom(rank int) int {
	const seriesBytes = 20
	largest := 0
	for _, b := range j.plan.blocks(rank) {
		largest = max(largest, 8*j.plan.cells(b))
	}
	if holdsRoot := rank == 0 || j.plan.scheme == average; holdsRoot && 8*j.data.Len()*len(j.plan.nodes) > resultBytes {
		return largest / 8
	}
	return max(resultBytes-seriesBytes*len(j.data.Series)+largest/8, 0)
}

// newAside is for the parts of a round. Like the shelf, it is nil if no files are wanted.
func (j *job) newAside() *shelf.Aside {
	if j.shelf == nil {
		return nil
	}
	return &shelf.Aside{Room: resultBytes, Smallest: resultBytes / 16}
}

// newBriefShelf is for what waits from one round to the next. Its file goes with it.
func (j *job) newBriefShelf() *shelf.Shelf {
	if j.shelf == nil {
		return nil
	}
	return shelf.New(resultBytes / 2)
}
