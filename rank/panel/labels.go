package panel

import (
	"github.com/factortree/factortree/rank/panel/internal/table"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// Labels are a panel's series and times without the means to load it, which are
// most of its memory when there are thousands of files.
type Labels struct {
	Series []Series

	time    timeline.Line
	places  places
	sources []sourceLabels
}

type sourceLabels struct {
	name   string
	series table.NameList
}

// Labels returns the panel's.
func (p *Panel) Labels() *Labels {
	l := &Labels{p.Series, p.time.Slice(p.first, p.first+p.rows), p.places, make([]sourceLabels, len(p.sources))}
	for i, s := range p.sources {
		l.sources[i] = s.labels()
	}
	return l
}

func (s *source) labels() sourceLabels {
	if s.names.Len() > 0 {
		return sourceLabels{s.name, s.names}
	}
	return sourceLabels{s.name, s.parts[0].file.Names}
}

// Name is as Panel.Name.
func (l *Labels) Name(series int) string {
	at := l.places.of(series)
	return l.sources[at.source].spell(l.Series[series], int(at.index))
}

func (s sourceLabels) spell(series Series, index int) string {
	if series.qualified {
		return s.name + "/" + s.series.At(index)
	}
	return s.series.At(index)
}

// Times returns those of some rows, as Panel.Times writes them.
func (l *Labels) Times(from, to int) []string {
	times := make([]string, to-from)
	for i := range times {
		times[i] = l.time.At(from + i)
	}
	return times
}
