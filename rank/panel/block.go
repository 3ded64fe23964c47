package panel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel/internal/table"
)

// A Block is some series in some rows, transformed, with NaN for gaps.
type Block struct {
	// Y may be a mapped file or the caller's own matrix: call Writable before
	// changing it. A mapped file is not checked, so it may hold infinities.
	Y *mat.Dense

	Nonpositive []int // series in which a logarithm met a value up to zero
	Coded       []int // series whose extreme recurs and looks like a code for a gap, such as -999

	borrowed bool
	view     *table.View
	cells    []float64 // under Y, if they are the block's own
}

// Writable makes Y the block's own, and returns it.
func (b *Block) Writable() *mat.Dense {
	if !b.borrowed {
		return b.Y
	}
	rows, cols := b.Y.Dims()
	b.view.Discard(0, rows) // here and below, so that a large block is never in memory twice
	copied, band := newCells(rows, cols), 1+(1<<20)/max(cols, 1)
	for first := 0; first < rows && cols > 0; first += band {
		end := min(first+band, rows)
		linalg.Rows(copied, first, end).Copy(linalg.Rows(b.Y, first, end))
		b.view.Discard(first, end)
	}
	b.Release()
	b.Y, b.cells, b.borrowed = copied, copied.RawMatrix().Data, false
	return copied
}

// Borrowed reports whether Y is a mapped file or the caller's matrix.
func (b *Block) Borrowed() bool { return b.borrowed }

// Columns returns a block that shares some of b's columns, and none of its remarks.
// It is valid until b is released.
func (b *Block) Columns(from, to int) *Block {
	return &Block{Y: linalg.Slice(b.Y, 0, b.Y.RawMatrix().Rows, from, to), borrowed: b.borrowed}
}

// Release ends the use of Y, whose memory a later block may take.
func (b *Block) Release() {
	if b.view != nil {
		b.view.Release()
	} else if len(b.cells) > 0 {
		release(b.cells)
	}
	b.Y, b.view, b.cells = nil, nil, nil
}

// Load reads the given series, in that order, in rows from up to to. Several
// loads may run at once.
func (p *Panel) Load(series []int, from, to int) (*Block, error) {
	if from < 0 || from > to || to > p.rows {
		return nil, badf("rows %d to %d are not among the panel's %d", from, to, p.rows)
	}
	if len(series) == 0 || from == to {
		return &Block{Y: linalg.New(to-from, len(series))}, nil
	}
	from, to = p.first+from, p.first+to
	transforms, lead := make([]Transform, len(series)), 0
	for i, j := range series {
		if transforms[i] = p.Series[j].Transform; p.transformed {
			transforms[i] = Level
		}
		lead = max(lead, transforms[i].Lead())
	}
	plain := !slices.ContainsFunc(transforms, func(t Transform) bool { return t > Level })
	if plain {
		if block, err := p.borrow(series, from, to); block != nil || err != nil {
			return block, err
		}
	}
	if lead > from {
		return nil, badf("series %q has no earlier rows to be transformed with", p.Name(series[0]))
	}
	raw, err := p.read(series, from-lead, to)
	if err != nil {
		return nil, inputError{err}
	}
	block := &Block{Y: linalg.Slice(raw, lead, lead+to-from, 0, len(series)), cells: raw.RawMatrix().Data}
	if block.Coded, err = p.inspect(raw, series, from-lead); err != nil || plain {
		return block, err
	}
	for i, lost := range TransformRows(raw, lead, transforms) {
		if lost {
			block.Nonpositive = append(block.Nonpositive, series[i])
		}
	}
	return block, nil
}

// borrow returns a view of adjacent columns of a matrix or a .npy file, if that is what is asked for.
func (p *Panel) borrow(series []int, from, to int) (*Block, error) {
	first := p.places.of(series[0])
	for i, s := range p.places.each(series) {
		if s.source != first.source || int(s.index-first.index) != i {
			return nil, nil
		}
	}
	s, left := p.sources[first.source], int(first.index)
	if p.Held() {
		return &Block{Y: linalg.Slice(p.memory, from, to, left, left+len(series)), borrowed: true}, nil
	}
	for _, part := range s.parts {
		if own := part.file.Listing(); from >= part.first && to <= part.first+own.Length && s.matching == nil && 3*len(series) >= 2*own.Count {
			view, err := part.file.File().View(from-part.first, to-part.first)
			if err != nil {
				return nil, inputError{err}
			} else if view != nil {
				return &Block{Y: linalg.Slice(view.Y, 0, to-from, left, left+len(series)), borrowed: true, view: view}, nil
			}
		}
	}
	return nil, nil
}

// read returns raw rows.
func (p *Panel) read(series []int, from, to int) (*mat.Dense, error) {
	raw := newCells(to-from, len(series))
	wanted := map[int32][]table.Pair{}
	var order []int32
	for i, s := range p.places.each(series) {
		if wanted[s.source] == nil {
			order = append(order, s.source)
		}
		wanted[s.source] = append(wanted[s.source], table.Pair{From: int(s.index), To: i})
	}
	type task struct {
		part   part
		series []table.Pair
	}
	var tasks []task
	supplied := 0
	for _, at := range order {
		s := &p.sources[at]
		for i := from; p.Held() && i < to; i++ {
			stored, row := p.memory.RawRowView(i), raw.RawRowView(i-from)
			for _, pair := range wanted[at] {
				row[pair.To] = stored[pair.From]
			}
		}
		if p.Held() {
			return raw, nil
		}
		for i, part := range s.parts {
			t := task{part, s.columns(i, wanted[at])}
			tasks, supplied = append(tasks, t), supplied+len(t.series)*part.sureRows(from, to)
		}
	}
	if cells := raw.RawMatrix().Data; supplied < len(cells) {
		for i := range cells {
			cells[i] = math.NaN()
		}
	}
	for _, t := range tasks {
		if err := t.part.read(p.reader, t.series, from, raw); err != nil {
			return nil, err
		}
	}
	return raw, nil
}

// inspect refuses infinities, which a transform could turn into gaps, and finds likely codes for gaps.
func (p *Panel) inspect(raw *mat.Dense, series []int, firstRow int) (coded []int, err error) {
	const smallestCode = 99
	rows, cols := raw.Dims()
	type extreme struct {
		value float64
		count int
	}
	extremes := make([]extreme, cols)
	for i := range rows {
		if !anyLarge(raw.RawRowView(i)) {
			continue
		}
		for j, v := range raw.RawRowView(i) {
			if !(math.Abs(v) >= smallestCode) {
				continue
			}
			switch e := &extremes[j]; {
			case math.IsInf(v, 0):
				return nil, p.Infinite(series[j], firstRow+i-p.first)
			case math.Abs(v) > math.Abs(e.value):
				*e = extreme{v, 1}
			case v == e.value:
				e.count++
			}
		}
	}
	for j, e := range extremes {
		if e.count > 1 && table.LooksLikeCode(e.value) && (e.value < 0 || e.value >= 999) {
			coded = append(coded, series[j])
		}
	}
	return coded, nil
}

// anyLarge reports, without a branch for each value, whether one is NaN or at least 64 in size.
func anyLarge(row []float64) bool {
	const lift = 1<<63 - (1023+6)<<52 // carries such an exponent into the top bit
	size := func(v float64) uint64 { return math.Float64bits(v)&^(1<<63) + lift }
	var all uint64
	for ; len(row) >= 4; row = row[4:] {
		all |= size(row[0]) | size(row[1]) | size(row[2]) | size(row[3])
	}
	for _, v := range row {
		all |= size(v)
	}
	return all>>63 != 0
}

// Infinite returns the error for an infinity in a row of a series.
func (p *Panel) Infinite(series, row int) error {
	return badf("%s: row %s, series %q: the value is infinite; correct it, or make it NaN to mark a gap", p.Origin(series), p.time.Line().At(p.first+row), p.Name(series))
}
