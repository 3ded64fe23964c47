package fit

import (
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/rank/panel"
)

// remarks are what a user should hear about some series.
type remarks struct {
	dropped            []model.Dropped
	nonpositive, coded []mention
	filled, outliers   int
	unconverged        bool // filling stopped at its limit of rounds
	uneven             bool // variances differ so much that a few series decide the factors
}

// A mention is a series in a remark.
type mention struct {
	series int
	name   string
}

// remarksOn returns what loading a block has brought to light.
func remarksOn(data *panel.Panel, loaded *panel.Block) remarks {
	named := func(series []int) (all []mention) {
		for _, s := range series {
			all = append(all, mention{s, data.Name(s)})
		}
		return all
	}
	return remarks{nonpositive: named(loaded.Nonpositive), coded: named(loaded.Coded)}
}

func (r *remarks) empty() bool {
	return len(r.dropped)+len(r.nonpositive)+len(r.coded)+r.filled+r.outliers == 0 && !r.unconverged && !r.uneven
}

func (r *remarks) add(other remarks) {
	r.dropped = append(r.dropped, other.dropped...)
	r.nonpositive, r.coded = append(r.nonpositive, other.nonpositive...), append(r.coded, other.coded...)
	r.filled, r.outliers = r.filled+other.filled, r.outliers+other.outliers
	r.unconverged, r.uneven = r.unconverged || other.unconverged, r.uneven || other.uneven
}
