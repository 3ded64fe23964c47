package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/internal/checkpoint"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/screen"
	"github.com/factortree/factortree/jobs/internal/shelf"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/linalg/factor"
	"github.com/factortree/factortree/rank/panel"
)

// A solution is one node's fit. Its input has p columns and it has k factors.
type solution struct {
	summary   model.Node // its eigenvalues only
	factors   *mat.Dense // T x k; nil if they are elsewhere
	loadings  *mat.Dense // p x k; likewise, above the groups
	toWeights []float64  // what multiplies each column of the loadings to give the weights
	sent      float64    // what the factors are multiplied by on their way up

	childStarts []int     // above the groups: where each child's columns begin in the input, and p
	diagonal    []float64 // in place of the loadings, from passingRoot

	// Of a group only.
	preparation
	labels    labels
	explained *mat.Dense // p x k: the series' inner products with the factors at length 1; nil where the loadings give them
}

// A preparation says how a group's series become the input of its PCA.
type preparation struct {
	keep    []int // among the group's series
	fences  []screen.Fences
	means   []float64 // taken off
	spreads []float64 // divided by; nil unless standardising
	squares []float64 // of the prepared series
	remarks remarks
}

// settle fixes the centring and scaling from the tally of the complete series.
func (p *preparation) settle(t screen.Tally, o Options) {
	rows := float64(t.Rows)
	p.means, p.squares, p.spreads = slices.Clone(t.Means), slices.Clone(t.Squares), nil
	p.remarks.uneven = !o.Standardize && len(p.keep) > 0 && floats.Max(t.Squares) > 1e4*floats.Min(t.Squares)
	for j, mean := range t.Means {
		if o.NoCenter {
			p.means[j], p.squares[j] = 0, p.squares[j]+rows*mean*mean
		}
		if o.Standardize {
			p.spreads = append(p.spreads, math.Sqrt(t.Squares[j]/rows))
			p.squares[j] /= t.Squares[j] / rows
		}
	}
}

// apply presents y, which holds the kept series without gaps, as prepared.
func (p *preparation) apply(y *mat.Dense) linalg.Data {
	d := linalg.Data{Y: y}
	if p.spreads != nil {
		d = unitColumns(y, p.spreads)
	}
	d.Shift = p.means
	return d
}

func (o Options) filling(n *node, disk linalg.Disk) factor.FillOptions {
	return factor.FillOptions{Options: o.counting(n), NoCenter: o.NoCenter, Standardize: o.Standardize, Interpolate: o.UnitRoot, Disk: disk}
}

// solveGroup fits a group whose block holds its whole series.
func (j *job) solveGroup(index int) (*solution, error) {
	loaded, err := j.loader.fetch(block{index, 0})
	if err != nil {
		return nil, err
	}
	n := j.plan.nodes[index]
	defer freeIfSlow(time.Now())
	release := sync.OnceFunc(func() { j.loader.done(loaded) })
	c, p, err := j.extract(n, loaded, release)
	if release(); err != nil {
		return nil, err
	}
	j.loader.litter(len(c.Values) * (n.rows() + len(p.keep)))
	return j.groupSolution(n, c, p), nil
}

func (j *job) extract(n *node, loaded *panel.Block, release func()) (c factor.Components, p preparation, err error) {
	defer j.clock.Time("groups")()
	o := j.options
	rules, centred := o.rules(), linalg.Data{}
	if !o.NoCenter { // then screening can share a pass with the solver
		center := linalg.Center
		if o.Standardize {
			center = linalg.CenterToScale
		}
		rules.Moments = func(y *mat.Dense) (means, squares []float64) {
			centred, squares = center(y)
			return centred.Shift, squares
		}
	}
	verdict, err := rules.Block(loaded, j.data, n.series.list(), n.cuts[0])
	if err != nil {
		return c, p, err
	}
	p = preparation{keep: verdict.Keep, fences: verdict.Fences, remarks: remarksOn(j.data, loaded)}
	p.remarks.dropped, p.remarks.filled, p.remarks.outliers = verdict.Dropped, verdict.Tally.Missing(), verdict.Outliers
	y, tally := usable(loaded, p.keep, p.remarks.filled > 0), verdict.Tally
	if err := j.checkLength(n, 0, len(p.keep)); err != nil {
		return c, p, err
	}
	err = j.withDisk(y, release, func(disk linalg.Disk) (err error) {
		if p.remarks.filled > 0 {
			converged, err := factor.Fill(y, tally.Means, o.filling(n, disk))
			if p.remarks.unconverged = !converged; err != nil {
				return err
			}
			tally.Means, tally.Squares = linalg.Moments(y)
		}
		p.settle(tally, o)
		prepared := p.apply(y)
		if centred.Y == y && p.remarks.filled == 0 {
			centred.Scale = prepared.Scale
			prepared = centred
		}
		prepared.SumSquares = floats.Sum(p.squares)
		c, err = factor.Extract(prepared.Evictable(disk), o.counting(n))
		return err
	})
	if err != nil {
		return c, p, j.blame(n, 0, err)
	}
	return c, p, nil
}

// withDisk lends use a disk for work on a block, or nil if a file is not wanted or would free nothing.
func (j *job) withDisk(y *mat.Dense, release func(), use func(linalg.Disk) error) error {
	if j.shelf == nil || j.loader.shared || j.data.Held() {
		return use(nil)
	}
	return shelf.WithDisk(y, release, use)
}

func (j *job) solution(c factor.Components) *solution {
	vectors := linalg.Data{Y: c.Vectors}
	if c.Vectors == nil {
		vectors = *c.Deferred
	}
	inputs, _ := vectors.Dims()
	s := &solution{sent: j.sentScale(inputs), summary: model.Node{Eigenvalues: c.Values, Next: c.Next, Converged: c.Converged, AtBound: c.AtBound}}
	s.factors, s.loadings, s.toWeights = c.NormalizeInPlace(j.options.Normalize)
	return s
}

// sentScale is the sent of a solution with so many inputs.
func (j *job) sentScale(inputs int) float64 {
	if j.options.Normalize == factor.UnitLoadings {
		return 1 / math.Sqrt(float64(max(inputs, 1)))
	}
	return 1
}

func (j *job) groupSolution(n *node, c factor.Components, p preparation) *solution {
	s := j.solution(c)
	s.preparation, s.labels = p, labelsOf(j.data, n.series, p.keep)
	return s
}

// lengths returns those of the scores with the given eigenvalues.
func lengths(values []float64, rows int) []float64 {
	all := make([]float64, len(values))
	for i, v := range values {
		all[i] = math.Sqrt(v) * math.Sqrt(float64(rows))
	}
	return all
}

// checkLength refuses a segment with too few rows for a fixed count.
func (j *job) checkLength(n *node, segment, inputs int) error {
	k, fixed := j.options.counting(n).Rule.Number()
	if rows := n.cuts[segment+1] - n.cuts[segment]; fixed && j.plan.fitsSegments() && min(k, inputs) >= rows {
		return j.blame(n, segment, &factor.TooShortError{Rows: rows, Needed: min(k, inputs) + 1, Purpose: fmt.Sprint(min(k, inputs), " factors")})
	}
	return nil
}

// blame says where an error arose.
func (j *job) blame(n *node, segment int, err error) error {
	place := "the global factors"
	if n.parent >= 0 {
		place = fmt.Sprintf("group %q", n.name)
	}
	var short *factor.TooShortError
	if j.plan.fitsSegments() && errors.As(err, &short) {
		return input.Errorf("%s: segment %d is too short: %w; use fewer --segments, or fewer factors", place, slices.Index(j.plan.cuts, n.cuts[segment])+1, err)
	}
	return fmt.Errorf("%s: %w", place, err)
}

// key describes a step's work on a block, given what the step was told.
func (j *job) key(b block, step string, told ...any) checkpoint.Key {
	return func() (string, error) {
		from, to := j.plan.span(b)
		fingerprint, err := j.data.Fingerprint(j.plan.nodes[b.node].series.list(), from, to)
		if err != nil {
			return "", err
		}
		key := step + fingerprint
		for _, value := range told {
			key += fmt.Sprint("\x00", value)
		}
		return key, nil
	}
}

// solveGroupsFrom fits the given group and, if blocks are too small to share
// between threads, the rank's next few beside it.
func (j *job) solveGroupsFrom(index int) error {
	if onlyGroup := len(j.plan.nodes) == 2; onlyGroup {
		defer j.takeIdleCores()()
	}
	own := j.loader.own
	first, _ := slices.BinarySearchFunc(own, index, func(b block, node int) int { return j.plan.turnOf(b.node) - j.plan.turnOf(node) })
	end, cells := first+1, j.plan.cells(own[first])
	for threads := linalg.Threads(); threads > 1 && end < len(own) && end-first < 8*threads && cells+j.plan.cells(own[end]) <= smallCells/2; end++ {
		cells += j.plan.cells(own[end])
	}
	solutions := make([]*solution, end-first)
	err := linalg.Share(end-first, linalg.Threads(), func(i int) (err error) {
		b := own[first+i]
		if solutions[i], err = j.solveGroup(b.node); err == nil {
			err = checkpoint.Save(j.store, j.key(b, "group"), solutions[i])
		}
		j.progress.Step()
		return err
	})
	for i, s := range solutions {
		j.solved[own[first+i].node] = s
	}
	return err
}

// restoreGroups takes what it can from the checkpoint, and leaves the rest to the loader.
func (j *job) restoreGroups(own []block) error {
	var left []block
	for _, b := range own {
		s, found, err := checkpoint.Find[*solution](j.store, j.key(b, "group"))
		if err != nil {
			return err
		} else if !found {
			left = append(left, b)
			continue
		}
		j.park(b.node, s)
		j.progress.Step()
	}
	j.loader.begin(left)
	return nil
}

// usable returns the kept columns of a block, as its own memory if they are to be changed.
func usable(b *panel.Block, keep []int, writable bool) *mat.Dense {
	if _, cols := b.Y.Dims(); len(keep) == cols && !writable {
		return b.Y
	}
	y := b.Writable()
	rows, cols := y.Dims()
	for i := 0; i < rows && len(keep) < cols; i++ {
		row := y.RawRowView(i)
		for to, from := range keep {
			row[to] = row[from]
		}
	}
	return linalg.Slice(y, 0, rows, 0, len(keep))
}
