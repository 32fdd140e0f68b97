package independence

import (
	"context"
	"math"

	"knoxflow/pointproc"
)

// A rankTable has a row for each sample and a column for each event. It holds mean
// distances, as the bits of float32s, and after rank twice their mid-ranks in
// their columns. Rounding all samples alike halves the memory and keeps the test exact.
type rankTable struct {
	samples, events int
	rows            [][]uint32 // each is made by the worker that sets it
}

const missing = math.MaxUint32

func newRankTable(samples, events int) *rankTable {
	return &rankTable{samples, events, make([][]uint32, samples)}
}

func (t *rankTable) set(sample int, means []float64) {
	row := make([]uint32, len(means))
	t.rows[sample] = row
	for i, v := range means {
		if row[i] = math.Float32bits(float32(v)); math.IsNaN(v) {
			row[i] = missing
		}
	}
}

// batch is the number of rows or columns in a unit of work. Its columns fill a cache line.
const batch = 16

func batches(ctx context.Context, loop pointproc.Loop, label string, n int, do func(from, to int)) error {
	return loop.Run(ctx, label, (n+batch-1)/batch, func(b int) error {
		do(b*batch, min((b+1)*batch, n))
		return nil
	})
}

func (t *rankTable) rank(ctx context.Context, loop pointproc.Loop, missingInOrder bool) error {
	return batches(ctx, loop, "batches of ranks", t.events, func(from, to int) {
		keys, spare := make([]uint64, t.samples), make([]uint64, t.samples)
		for i := from; i < to; i++ {
			for b := range keys {
				keys[b] = uint64(t.rows[b][i])<<32 | uint64(b)
			}
			sortByHighHalf(keys, spare)
			for lo, hi := 0, 1; lo < len(keys); lo, hi = hi, hi+1 {
				value := keys[lo] >> 32
				for hi < len(keys) && keys[hi]>>32 == value && (value != missing || !missingInOrder) {
					hi++
				}
				for _, key := range keys[lo:hi] {
					t.rows[uint32(key)][i] = uint32(lo + 1 + hi)
				}
			}
		}
	})
}

// sortByHighHalf is a stable radix sort, several times faster here than slices.Sort.
func sortByHighHalf(keys, spare []uint64) {
	var starts [4][256]uint32
	for _, key := range keys {
		starts[0][uint8(key>>32)]++
		starts[1][uint8(key>>40)]++
		starts[2][uint8(key>>48)]++
		starts[3][uint8(key>>56)]++
	}
	for pass := range starts {
		next, total, shift := &starts[pass], uint32(0), uint(32+8*pass)&63
		for digit, count := range next {
			next[digit], total = total, total+count
		}
		for _, key := range keys {
			digit := uint8(key >> shift)
			spare[next[digit]] = key
			next[digit]++
		}
		keys, spare = spare, keys
	}
}

// distances returns each row's Kolmogorov-Smirnov distance from uniform. They are
// found in integers, so equal ones are exactly equal. No sort is needed: among n
// values in n buckets, only a bucket's least and greatest can be the farthest.
func (t *rankTable) distances(ctx context.Context, loop pointproc.Loop) ([]float64, error) {
	type bucket struct{ count, least, most uint32 }
	n, top := int64(t.events), int64(2*t.samples)
	bucketOf := make([]int32, top+1)
	for rank := range bucketOf {
		bucketOf[rank] = int32(int64(rank) * n / top)
	}
	distances := make([]float64, t.samples)
	return distances, batches(ctx, loop, "batches of statistics", t.samples, func(from, to int) {
		buckets := make([]bucket, n+1)
		for sample := from; sample < to; sample++ {
			for k := range buckets {
				buckets[k] = bucket{least: math.MaxUint32}
			}
			for _, rank := range t.rows[sample] {
				b := &buckets[bucketOf[rank]]
				*b = bucket{b.count + 1, min(b.least, rank), max(b.most, rank)}
			}
			var seen, farthest int64
			for _, b := range buckets {
				after := seen + int64(b.count)
				farthest = max(farthest, int64(bit(b.count > 0))*max(int64(b.least)*n-seen*top, after*top-int64(b.most)*n))
				seen = after
			}
			distances[sample] = float64(farthest) / float64(n*top)
		}
	})
}
