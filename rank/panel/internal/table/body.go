package table

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/factortree/factortree/rank/panel/internal/text"
	"github.com/factortree/factortree/rank/panel/internal/timeline"
)

// A body is the outline of a table's observations.
type body struct {
	last    int64 // the offset of the last
	marks   []mark
	times   timeList // empty ones if there is no time column
	sample  [][]byte // every stride-th record
	stride  int
	notes   []string // rows in or after it that are not data
	skipped []string // those of them that hold numbers
	next    int64    // where another table may begin; 0 at the end of the file

	periods     sieve
	yearCarried bool // some rows take their year from above
}

// walk follows a table from its first observation to its last.
func (f *File) walk(source *text.Source, h *head, spec timeSpec, hints timeline.Hints) (*body, error) {
	b := &body{stride: 1}
	belongs := f.membership(h, spec, hints)
	var pending []row                          // rows since the last observation
	headed, parted, between := false, false, 0 // between counts the records since the last observation
	err := f.Dialect.Scan(source, h.rows[0].offset, func(offset int64, record []byte) error {
		between++
		if blank(f.Dialect, record) {
			parted = true
			return nil
		}
		time, observation := belongs(record)
		if !observation {
			time, observation = f.carryYear(b, spec, record, time)
		}
		if !headed && hints.Format == "" && (b.times.len() == 0 || b.periods.months > 0) {
			coarser, finer := b.periods.sift(time)
			if coarser {
				return nil
			} else if finer {
				b.periods.coarser += b.times.len() + len(pending)
				b, pending = &body{stride: 1, notes: b.notes, periods: b.periods}, nil
			}
			observation = observation || b.periods.coarser > 0 && timeline.IsDate(time)
		}
		if !observation {
			r := f.split(offset, record)
			if !parted && slices.ContainsFunc(h.headers, func(header row) bool { return slices.Equal(header.cells, r.cells) }) && len(pending) == 0 {
				return nil // files joined end to end, or a page's heading
			}
			if headed && r.holdsData() {
				b.next = pending[0].offset
				return text.ErrStop
			}
			headed, pending = headed || f.headsAnother(h, r), append(pending, r)
			return nil
		}
		if headed {
			b.next = pending[0].offset
			return text.ErrStop
		}
		if err := f.setAside(source, h, b, pending, spec, false); err != nil {
			return err
		}
		if len(b.marks) == 0 || between > 1 || offset-b.marks[len(b.marks)-1].Offset > markSpacing {
			b.marks = append(b.marks, mark{b.times.len(), offset})
		}
		pending, parted, between = nil, false, 0
		b.add(offset, time, record, h.width)
		return nil
	})
	if err == nil && b.next == 0 {
		err = f.setAside(source, h, b, pending, spec, true)
	}
	if kept := b.times.len(); err == nil && b.periods.coarser > 0 && kept > 0 && (kept < 3 || 4*kept < b.periods.coarser) {
		err = fmt.Errorf("row %d: %w", f.Dialect.Line(source, b.marks[0].Offset), &timeline.CellError{Cell: b.times.at(0)})
	}
	return b, err
}

// carryYear completes the time of a record whose year is given only in an earlier one.
func (f *File) carryYear(b *body, spec timeSpec, record []byte, time string) (completed string, ok bool) {
	if b.times.len() == 0 || len(spec.Roles) < 2 || spec.Roles[0] != "year" || len(f.Dialect.Cell(record, spec.Columns[0])) > 0 {
		return time, false
	}
	if completed = b.times.latest[:4] + time; !timeline.IsDate(completed) {
		return time, false
	}
	b.yearCarried = true
	return completed, true
}

// headsAnother reports whether a row that is no observation could be the header of a further table.
func (f *File) headsAnother(h *head, r row) bool {
	if strings.HasPrefix(r.cell(0), "#") || r.filled() < 2 || len(r.cells) != h.width && f.Dialect.Delimiter == ' ' {
		return false
	}
	return !r.holdsData() || len(timeColumns(r)) > 1 && h.inRows
}

func (b *body) add(offset int64, time string, record []byte, width int) {
	if b.times.len()%b.stride == 0 {
		b.sample = append(b.sample, bytes.Clone(record))
		if limit := max(12, min(4000/width, 256)); len(b.sample) > limit && len(b.sample)%2 == 1 {
			for i := 0; i < len(b.sample); i += 2 {
				b.sample[i/2] = b.sample[i]
			}
			b.sample, b.stride = b.sample[:(len(b.sample)+1)/2], 2*b.stride
		}
	}
	b.last = offset
	b.times.add(time)
}

// setAside keeps rows that are not observations as notes. One with numbers is an
// error, unless it is something like a total at the end.
func (f *File) setAside(source *text.Source, h *head, b *body, rows []row, spec timeSpec, atEnd bool) error {
	for _, r := range rows {
		b.notes = append(b.notes, strings.Join(r.cells, " "))
		if !r.holdsData() || len(spec.Columns) == 0 || r.count[word] > r.count[number] && !h.mistimed(r, spec) {
			continue
		}
		time := spec.text(r.cell)
		if !atEnd || time != "" && time[0] >= '0' && time[0] <= '9' {
			return fmt.Errorf("row %d: %w", f.Dialect.Line(source, r.offset), &timeline.CellError{Cell: time})
		}
		b.skipped = append(b.skipped, fmt.Sprintf("row %d (%q)", f.Dialect.Line(source, r.offset), time))
	}
	return nil
}

// mistimed tells an observation whose time has a slip from a note, where names outnumber its values, as in a long table.
func (h *head) mistimed(r row, spec timeSpec) bool {
	time, digits := spec.text(r.cell), 0
	for _, c := range time {
		if unicode.IsDigit(c) {
			digits++
		}
	}
	for j, kind := range h.kinds {
		if kind == number && r.class(j) == number && !slices.Contains(spec.Columns, j) {
			return len(r.cells) == h.width && 2*digits >= len(time) && digits > 1
		}
	}
	return false
}

// membership returns a quick test of whether a record is an observation.
func (f *File) membership(h *head, spec timeSpec, hints timeline.Hints) func(record []byte) (time string, ok bool) {
	if len(spec.Columns) > 0 && hints.Format != "text" {
		dated := slices.ContainsFunc(h.rows, func(r row) bool { return timeline.IsDate(spec.text(r.cell)) })
		type verdict struct {
			time string
			ok   bool
		}
		judge := remembering(f.Dialect, spec.Columns, func(record []byte) verdict {
			time := spec.of(f.Dialect, record)
			if dated {
				return verdict{time, timeline.IsDate(time)}
			}
			return verdict{time, classify(f.Numbers, time) == number}
		})
		return func(record []byte) (string, bool) {
			v := judge(record)
			return v.time, v.ok
		}
	}
	probe := max(slices.Index(h.kinds, number), 0)
	return func(record []byte) (time string, ok bool) {
		if len(spec.Columns) > 0 {
			time = spec.of(f.Dialect, record)
		}
		if !h.inRows && record[0] != '#' && classify(f.Numbers, text.Clean(f.Dialect.Cell(record, probe))) == number {
			return time, true
		}
		r := f.split(0, record)
		if h.inRows && h.headsTimes(r, Options{}) {
			return time, false
		}
		if h.inRows && h.kinds[0] == word && r.class(0) == number && r.count[number] == 1 && len(r.cells) < h.width {
			return time, false // a numbered footnote
		}
		// A series without a single value still has its row, and its name beside more than a note.
		empty := len(r.cells) == h.width && (r.count[word] == 0 || h.inRows && (r.count[word] > 1 || slices.ContainsFunc(r.cells[1:], func(cell string) bool { return cell != "" })))
		return time, r.holdsData() && r.count[number] > 0 && (r.count[word] <= r.count[number] || h.observes(r)) || empty && (r.filled() == 0 || h.observes(r))
	}
}
