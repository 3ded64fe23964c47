package fit

import (
	"strings"
	"sync"

	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/rank/panel"
)

// A digest is all that a model needs of the panel, besides its groups' labels.
type digest struct {
	times    model.Times
	warnings []string
	origin   string
}

func digestOf(data *panel.Panel) digest {
	return digest{times: timesOf(data), warnings: data.Warnings, origin: strings.Clone(data.Origin(0))} // which lies beside its file's names
}

// timesOf keeps their text if it is small, since the tables of every group may repeat it.
func timesOf(data *panel.Panel) model.Times {
	const mostKept = 1 << 17
	times := model.Times{Len: data.Len(), Between: data.TimesFunc()}
	if times.Len <= mostKept {
		between := times.Between
		all := sync.OnceValue(func() []string { return between(0, times.Len) })
		times.Between = func(from, to int) []string { return all()[from:to:to] }
	}
	return times
}

// leaveData follows the fit of the rank's groups. In the last tree it lets go
// of the panel, to make room for the root and for what is gathered.
func (j *job) leaveData() error {
	if j.comm.Rank() != 0 {
		j.digest = digest{}
	}
	if j.last == nil {
		if err := j.recordLastValues(); err != nil {
			return err
		}
	}
	if j.lastTree {
		j.data = nil
	}
	return nil
}
