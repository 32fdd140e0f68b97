package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"knoxflow/pointproc"
	"knoxflow/pointproc/permute"
)

const permutationsKey = "knoxflow.permutations"

// MaxPermutedEvents bounds the events times the permutations in one table.
const MaxPermutedEvents = 500_000_000

// The methods of permutation.
const (
	SOP    = "sop"
	Random = "random"
)

// Permutations are the replicates drawn for one set of events.
type Permutations struct {
	Method string `json:"method"`
	Events string `json:"events"` // the Identity of those events
	N      int    `json:"n"`      // and their number

	// Replicate k, counted from 0, is or started from permute.Random(N, Seed, k).
	Seed uint64 `json:"seed"`

	// Converged is the share of SOP searches that reached their tolerance.
	Converged float64 `json:"converged"`

	// Delta and Tau are the scale that they were drawn or measured at, in the units
	// of the events that permute was given. Tau is 0 if there was none.
	Delta float64 `json:"delta,omitempty"`
	Tau   float64 `json:"tau,omitempty"`

	// In replicate k, event i takes the time of event Sources[k][i].
	Sources [][]int32 `json:"-"`
}

// Table lays out the replicates, with their diagnostics, as p describes them.
func (p Permutations) Table(replicates []permute.Replicate) (arrow.Record, error) {
	return describedTable(permutationsKey, p, permutationColumns(replicates))
}

func permutationColumns(replicates []permute.Replicate) []Column {
	n, entries := len(replicates), 0
	for _, r := range replicates {
		entries += len(r.Source)
	}
	var (
		flat, offsets       = make([]int32, 0, entries), make([]int32, n+1)
		errs, kept          = make([]float64, n), make([]float64, n)
		proposals, accepted = make([]int64, n), make([]int64, n)
		converged, statuses = make([]bool, n), make([]string, n)
	)
	for k, r := range replicates {
		flat = append(flat, r.Source...)
		offsets[k+1] = int32(len(flat))
		errs[k], kept[k], converged[k], statuses[k] = r.Error, r.Kept, r.Converged, string(r.Status)
		proposals[k], accepted[k] = int64(r.Proposals), int64(r.Accepted)
	}
	values := view(arrow.PrimitiveTypes.Int32, len(flat), arrow.Int32Traits.CastToBytes(flat))
	lists := array.NewData(arrow.ListOf(arrow.PrimitiveTypes.Int32), n,
		[]*memory.Buffer{nil, memory.NewBufferBytes(arrow.Int32Traits.CastToBytes(offsets))}, []arrow.ArrayData{values.Data()}, 0, 0)
	return []Column{
		Replicates(n), {"source", array.MakeFromData(lists)},
		Floats("error", errs), Bools("converged", converged), Strings("status", statuses),
		Ints("proposals", proposals), Ints("accepted", accepted), Floats("kept", kept),
	}
}

// ReadPermutations is the inverse of [Permutations.Table], without the diagnostics.
// It refuses the replicates that only [ReadAugmentation] reads.
func ReadPermutations(table arrow.Record) (*Permutations, error) {
	var training Augmentation
	found, err := readDescription(table, augmentationKey, &training)
	if err != nil || found {
		return nil, cmp.Or(err, OnlyForTraining(training.Method, training.Channels), errNoPermutations)
	}
	var p Permutations
	found, err = readDescription(table, permutationsKey, &p)
	if err != nil || !found {
		return nil, cmp.Or(err, errNoPermutations)
	}
	p.Sources, err = readSources(table, p.N)
	if err != nil {
		return nil, err
	}
	return &p, nil
}

var errNoPermutations = errors.New("the table holds no permutations; connect a permute stage")

func readSources(table arrow.Record, n int) (sources [][]int32, err error) {
	var values *array.Int32
	lists, _ := find(table, "source").(*array.List)
	if lists != nil {
		values, _ = lists.ListValues().(*array.Int32)
	}
	if values == nil || lists.Len() == 0 {
		return nil, errNoPermutations
	}
	for k := range lists.Len() {
		from, to := lists.ValueOffsets(k)
		source := slices.Clip(values.Int32Values()[from:to])
		if err := pointproc.CheckPermutation(source, n); err != nil {
			return nil, fmt.Errorf("replicate %d: %w", k+1, err)
		}
		sources = append(sources, source)
	}
	return sources, nil
}

// AreFor reports whether the permutations were drawn for these events.
func (p *Permutations) AreFor(e *Events) bool { return p.Events == e.Identity() }
