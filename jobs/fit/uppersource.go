package fit

import (
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// An upperSource is the model.UpperSource of a node that rank 0 has gathered.
type upperSource struct {
	*source
	inputs     []inputRun        // of the children that have factors
	childSigns map[int][]float64 // of those that are turned, by their places among the inputs
}

// An inputRun is one child's rows of its parent's loadings.
type inputRun struct {
	name string
	end  int
}

func (all *gathered) upperSource(nodes []*node, index int) *upperSource {
	u := &upperSource{source: &all.sources[index]}
	if u.loadings == nil {
		return u
	}
	u.inputs, u.childSigns = make([]inputRun, 0, len(nodes[index].children)), map[int][]float64{}
	for _, c := range nodes[index].children {
		if count := len(all.summaries[c].Eigenvalues); count > 0 {
			if signs := all.sources[c].signs; signs != nil {
				u.childSigns[len(u.inputs)] = signs
			}
			u.inputs = append(u.inputs, inputRun{nodes[c].name, u.NumInputs() + count})
		}
	}
	return u
}

func (u *upperSource) NumInputs() int {
	if len(u.inputs) == 0 {
		return 0
	}
	return u.inputs[len(u.inputs)-1].end
}

// find returns the child that has a row, and which of its factors that is.
func (u *upperSource) find(row int) (run, factor int) {
	i, _ := slices.BinarySearchFunc(u.inputs, row+1, func(run inputRun, end int) int { return run.end - end })
	if i > 0 {
		row -= u.inputs[i-1].end
	}
	return i, row
}

func (u *upperSource) Input(row int) string {
	run, factor := u.find(row)
	return u.inputs[run].name + "/G" + strconv.Itoa(factor+1)
}

// WithLoadings gives the columns the node's signs, and the rows its children's.
func (u *upperSource) WithLoadings(from, to int, use func(*mat.Dense) error) error {
	if u.loadings == nil {
		return use(nil)
	}
	return u.loadings.WithRows(from, to, func(stored *mat.Dense) error {
		turned := scaledColumns(stored, u.signs)
		for row := from; row < to && len(u.childSigns) > 0; row++ {
			if run, factor := u.find(row); u.childSigns[run] != nil {
				if turned == stored { // which the groups' conversions may share
					turned = linalg.Data{Y: stored}.Dense()
				}
				floats.Scale(u.childSigns[run][factor], turned.RawRowView(row-from))
			}
		}
		return use(turned)
	})
}
