package table

import (
	"encoding/binary"
	"io"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/factortree/factortree/rank/panel/internal/text"
)

const (
	timeBins         = 128
	observationBytes = 16 // its time, series and value
	pageBytes        = 1024 * observationBytes
)

// A longIndex spares a long table that is read a segment at a time a whole scan for each.
// It keeps the last such table's numbers, in pages that each belong to one stretch of its times.
type longIndex struct {
	mu    sync.Mutex
	path  string
	reads int // of that table, in a row

	spool *text.Source // nil unless the table is indexed
	pages [timeBins][]page
}

type page struct {
	offset int64
	length int
}

// read reports whether it has filled the request. If not, a scan will, or will say what is wrong.
func (x *longIndex) read(f *File, r Request, withText func(*File, func(*text.Source) error) error) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	paidOff := x.reads > 1 // so the next table will probably be read often too
	if x.path != f.Path {
		x.drop()
		x.path, x.reads = f.Path, 0
	}
	if x.reads++; x.reads == 1 && paidOff || x.reads == 2 && x.spool == nil {
		_ = withText(f, func(source *text.Source) error { return x.build(f, source) })
	}
	return x.spool != nil && x.fill(f, r)
}

func (x *longIndex) drop() {
	if x.spool != nil {
		x.spool.Close()
	}
	x.spool, x.pages = nil, [timeBins][]page{}
}

func (f *File) timeBin(time int) int { return time * timeBins / f.Length }

// build converts every series. A record with a fault gives infinities, since it may never be wanted.
func (x *longIndex) build(f *File, source *text.Source) (err error) {
	x.drop() // what a failed attempt has left
	x.spool, err = text.Spool(func(spool io.Writer) error {
		var writing sync.Mutex
		var end int64
		write := func(bin int, observations []byte) error {
			writing.Lock()
			defer writing.Unlock()
			x.pages[bin], end = append(x.pages[bin], page{end, len(observations)}), end+int64(len(observations))
			_, err := spool.Write(observations)
			return err
		}
		return f.scanLong(source, slices.Collect(everyOne(f.Count)), everyOne(f.Length), func(scan longScan) error {
			var bins [timeBins][]byte
			values := make([]float64, f.Count)
			err := scan(func(_ int64, record []byte, cells []stretch, time int) error {
				bin, faulty := f.timeBin(time), f.convert(record, cells, values) != nil
				for _, cell := range cells {
					if faulty {
						values[cell.to] = math.Inf(1)
					}
					bins[bin] = appendObservation(bins[bin], time, cell.to, values[cell.to])
				}
				if len(bins[bin]) < pageBytes {
					return nil
				}
				defer func() { bins[bin] = bins[bin][:0] }()
				return write(bin, bins[bin])
			})
			for bin := 0; bin < timeBins && err == nil; bin++ {
				err = write(bin, bins[bin])
			}
			return err
		})
	})
	return err
}

func everyOne(count int) iter.Seq[Pair] {
	return func(yield func(Pair) bool) {
		for i := 0; i < count && yield(Pair{i, i}); i++ {
		}
	}
}

func appendObservation(to []byte, time, series int, value float64) []byte {
	to = binary.LittleEndian.AppendUint32(to, uint32(time))
	to = binary.LittleEndian.AppendUint32(to, uint32(series))
	return binary.LittleEndian.AppendUint64(to, math.Float64bits(value))
}

func observation(from []byte) (time, series int, value float64) {
	return int(binary.LittleEndian.Uint32(from)), int(binary.LittleEndian.Uint32(from[4:])), math.Float64frombits(binary.LittleEndian.Uint64(from[8:]))
}

// fill gives up at a wanted record with a fault.
func (x *longIndex) fill(f *File, r Request) bool {
	var wanted [timeBins]bool
	for p := range r.Rows {
		wanted[f.timeBin(p.From)] = true
	}
	columns := slices.Repeat([]int{-1}, f.Count)
	for _, p := range r.Series {
		columns[p.From] = p.To
	}
	rows := f.rowsByTime(r.Rows)
	var content []byte
	for bin, pages := range x.pages {
		for i := 0; wanted[bin] && i < len(pages); i++ {
			content = slices.Grow(content[:0], pages[i].length)[:pages[i].length]
			if n, _ := x.spool.ReadAt(content, pages[i].offset); n < len(content) {
				return false
			}
			for stored := range slices.Chunk(content, observationBytes) {
				time, series, value := observation(stored)
				if rows[time] < 0 || columns[series] < 0 {
					continue
				} else if math.IsInf(value, 0) {
					return false
				}
				r.Into.Set(int(rows[time]), columns[series], value)
			}
		}
	}
	return true
}
