package table

import (
	"bytes"
	"slices"
	"strings"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

// A profile counts the classes in each column.
type profile struct {
	counts   [][word + 1]int
	evidence pointEvidence
	percent  bool
}

func (p *profile) add(r row, judged []bool) {
	for j := range min(len(r.cells), len(p.counts)) {
		if p.counts[j][r.classes[j]]++; r.classes[j] == number && judged[j] {
			p.evidence.add(r.cells[j])
			p.percent = p.percent || strings.HasSuffix(r.cells[j], "%")
		}
	}
}

// numeric is generous, so that a series with mistakes in it is reported, not ignored.
func (p *profile) numeric(j int) bool {
	c := p.counts[j]
	return 10*c[number] >= c[date]+c[clock]+c[word]
}

// profile judges the columns by the sample, and reads on only as far as that leaves them in doubt.
func (f *File) profile(source *text.Source, h *head, b *body, judged []bool, o Options) (*profile, error) {
	p := &profile{counts: make([][word + 1]int, h.width)}
	for _, record := range b.sample {
		p.add(f.split(0, record), judged)
	}
	var unseen []int
	for j, c := range p.counts {
		if c[gap] == len(b.sample) {
			unseen = append(unseen, j)
		}
	}
	settled := o.Decimal != 0 || f.Rendered || p.evidence.decisive()
	if b.stride > 1 && (len(unseen) > 0 || !settled) {
		if err := f.everyRecord(source, b, func(_ int, record []byte) error {
			revealing := !settled && (bytes.ContainsRune(record, '.') || bytes.ContainsRune(record, ',') && (f.Dialect.Delimiter != ',' || bytes.ContainsRune(record, '"')))
			if revealing || len(unseen) > 16 || slices.ContainsFunc(unseen, func(j int) bool { return !f.Numbers.IsGap(text.Clean(f.Dialect.Cell(record, j))) }) {
				r := f.split(0, record)
				p.add(r, judged)
				unseen, settled = slices.DeleteFunc(unseen, func(j int) bool { return r.class(j) != gap }), settled || p.evidence.decisive()
			}
			if settled && len(unseen) == 0 {
				return text.ErrStop
			}
			return nil
		}); err != nil {
			return nil, err
		}
	}
	var err error
	if f.Numbers.Point = o.Decimal; f.Rendered && o.Decimal == 0 && p.evidence.comma <= p.evidence.point {
		f.Numbers.Point = '.'
	} else if o.Decimal == 0 {
		f.Numbers.Point, err = p.evidence.decide(f.Dialect.Delimiter)
	}
	return p, err
}
