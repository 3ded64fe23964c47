package partition

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/linalg"
)

// kMeans keeps the best of a few runs of Lloyd's algorithm, and numbers the
// clusters in order of their first points.
func kMeans(summaries [][]float64, k int, random *rand.Rand) []int {
	points := linalg.New(len(summaries), len(summaries[0]))
	for i, summary := range summaries {
		points.SetRow(i, summary)
	}
	var best []int
	least := math.Inf(1)
	for range min(max(1e8/(len(summaries)*len(summaries[0])*k), 1), 5) {
		if clusters, cost := lloyd(points, seedCentres(points, k, random)); cost < least {
			best, least = clusters, cost
		}
	}
	numbers := map[int]int{}
	for i, cluster := range best {
		if _, seen := numbers[cluster]; !seen {
			numbers[cluster] = len(numbers)
		}
		best[i] = numbers[cluster]
	}
	return best
}

// seedCentres is k-means++: each centre is drawn in proportion to the squared distance from the others.
func seedCentres(points *mat.Dense, k int, random *rand.Rand) *mat.Dense {
	n, dimensions := points.Dims()
	centres, nearest := linalg.New(k, dimensions), slices.Repeat([]float64{math.MaxFloat32}, n)
	for c := range k {
		chosen := 0
		for draw := random.Float64()*floats.Sum(nearest) - nearest[0]; draw > 0 && chosen < n-1; draw -= nearest[chosen] {
			chosen++
		}
		centres.SetRow(c, points.RawRowView(chosen))
		for i := range n {
			nearest[i] = min(nearest[i], squaredDistance(points.RawRowView(i), centres.RawRowView(c)))
		}
	}
	return centres
}

func squaredDistance(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += (x - b[i]) * (x - b[i])
	}
	return sum
}

// lloyd returns the clusters, and their cost less a constant.
func lloyd(points, centres *mat.Dense) (clusters []int, cost float64) {
	const rounds, band = 50, 4096
	n, dimensions := points.Dims()
	k, _ := centres.Dims()
	clusters = slices.Repeat([]int{-1}, n)
	for round, moved := 0, true; moved && round < rounds; round++ {
		lengths, sizes, sums := make([]float64, k), make([]float64, k), linalg.New(k, dimensions)
		for c := range k {
			lengths[c] = floats.Dot(centres.RawRowView(c), centres.RawRowView(c))
		}
		moved, cost = false, 0
		for first := 0; first < n; first += band {
			products := linalg.Mul(linalg.Slice(points, first, min(first+band, n), 0, dimensions), linalg.Transpose(centres))
			for i := first; i < min(first+band, n); i++ {
				distances := products.RawRowView(i - first)
				floats.AddScaledTo(distances, lengths, -2, distances)
				c := floats.MinIdx(distances)
				moved, clusters[i], cost = moved || clusters[i] != c, c, cost+distances[c]
				floats.Add(sums.RawRowView(c), points.RawRowView(i))
				sizes[c]++
			}
		}
		for c, size := range sizes {
			if size > 0 {
				floats.ScaleTo(centres.RawRowView(c), 1/size, sums.RawRowView(c))
			}
		}
	}
	return clusters, cost
}
