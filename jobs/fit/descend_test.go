package fit

import (
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/jobs/model"
)

// Thousands of groups' tables are formed in a row, and their garbage counts towards rank 0's peak.
func TestGlobalTablesAreFormedInTheSameMemory(t *testing.T) {
	const series, own, global, groups = 80, 20, 36, 200
	all := func(rows, cols int, v float64) *mat.Dense {
		return mat.NewDense(rows, cols, slices.Repeat([]float64{v}, rows*cols))
	}
	s := source{turning: &turning{globalSigns: slices.Repeat([]float64{-1}, global)}}
	s.shelve(nil, &groupRows{preparation: preparation{keep: make([]int, series)}, loadings: all(series, own, 1), variance: all(series, 3, 0),
		toGlobal: conversion{descent{loadings: all(own, global, 2), toWeights: slices.Repeat([]float64{3}, global)}, slices.Repeat([]float64{5}, own), 8}})
	loadings, weights := all(series, global, -own*2/8), all(series, global, -own*2*3*5*8)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range groups {
		_ = s.WithRows(func(rows model.Rows) error {
			if l, w := rows.Loadings(), rows.Weights(); !mat.Equal(l, loadings) || !mat.Equal(w, weights) {
				t.Fatalf("the loadings begin with %v and the weights with %v, not %v and %v", l.At(0, 0), w.At(0, 0), loadings.At(0, 0), weights.At(0, 0))
			}
			return nil
		})
	}
	runtime.ReadMemStats(&after)
	if taken, size := (after.TotalAlloc-before.TotalAlloc)/groups, uint64(8*series*global); taken >= size { // the race detector drops a quarter
		t.Errorf("two tables of %d bytes took %d", size, taken)
	}
}
