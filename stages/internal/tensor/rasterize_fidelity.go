package tensor

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/words"
	"knoxflow/pipeline"
	"knoxflow/pointproc/permute"
	"knoxflow/pointproc/raster"
	"knoxflow/report"
	"knoxflow/stage"
	"knoxflow/stages/internal/shared"
)

const (
	faithfulMiss = 0.2  // the most by which a faithful share differs from 1
	leastNew     = 0.25 // the share of new cell-frames below which replicates are hardly new
	farScale     = 3    // the ratio of delta to a cell, or of tau to a frame, that draws a warning
)

var replicatesPort = stage.TablePort("replicates", "how faithful and how new each replicate is")

// fidelity is the part of a result that permutations add. Each share is a mean over the replicates.
type fidelity struct {
	Within     *float64 `key:"kept_within" help:"with permutations, the clustering kept within a channel, the one furthest from 1; null if the data show no excess"`
	Across     *float64 `key:"kept_across" help:"the same across two channels"`
	Background *float64 `key:"background_kept" help:"the pairs that hot spots and busy periods alone give, as a share of the data's, in the channel furthest from 1"`
	NewSamples float64  `key:"new_samples" help:"the share of a replicate's samples that differ from the data's"`
	NewCells   *float64 `key:"new_cells" help:"the share of its occupied cell-frames that are empty in the data"`
}

// checkAugmentation refuses replicates that lack the channels, and warns of those made for another scale.
func (d *tensorSet) checkAugmentation(env *pipeline.Env) error {
	a, from := d.augmentation, env.Upstream("permutations")
	if a.Method == dataset.Model && d.column != "" {
		return pipeline.KeyErrorf("channels", "%q holds draws from a model, which have no channels; give it method: sop or blocks, with channels: %s", from, d.column)
	}
	if a.Sources != nil && len(d.channels) > 1 && a.Channels != d.column {
		env.Warnf("the permutations exchange times between the channels; give the permute stage channels: %s", d.column)
	}
	if a.Tau == 0 || a.Method == dataset.Random || d.events.Scaling() != nil {
		return nil
	}
	w, o := d.grid.Window(), d.options
	flat := dataset.Plane{Units: d.events.Units, Window: dataset.Box{X: [2]float64{w.X.Lo, w.X.Hi}, Y: [2]float64{w.Y.Lo, w.Y.Hi}}}.Flat()
	cells, frames := a.Delta/math.Sqrt(flat.X.Length()/float64(o.Cols)*flat.Y.Length()/float64(o.Rows)), a.Tau/o.Step
	if max(cells, frames) > farScale || min(cells, frames) < 1.0/farScale {
		env.Warnf("the replicates keep the clustering at a delta of %.2g cells and a tau of %.2g frames, which is not the scale that a model sees; give the permute stage the cell as delta and the step as tau", cells, frames)
	}
	return nil
}

// A layer is one channel, or two.
type layer struct {
	a, b         int
	data         raster.ClosePairs
	kept, chance float64 // sums over the replicates
}

// measureFidelity writes the output replicates. It returns nil without permutations.
func (d *tensorSet) measureFidelity(ctx context.Context, env *pipeline.Env) (*fidelity, error) {
	count := float64(d.augmentation.Count)
	if count == 0 {
		return nil, nil
	}
	names := d.channels
	if names == nil {
		names = []string{""}
	}
	var (
		layers   []layer
		all      []int
		data     *raster.Occupancy
		rows     dataset.Rows
		f        fidelity
		newCells float64
		number   int
	)
	for b := range names {
		all = append(all, b)
		for a := range b + 1 {
			if a == b || len(names) <= permute.MaxChannels {
				layers = append(layers, layer{a: a, b: b})
			}
		}
	}
	err := d.eachReplicate(ctx, func(r replicate) error {
		o, err := d.grid.Occupancy(ctx, r.Pattern, r.channel)
		if err != nil {
			return err
		}
		if data == nil {
			data = o
		}
		for i := range layers {
			l := &layers[i]
			pairs := o.ClosePairs(l.a, l.b)
			if o == data {
				l.data = pairs
			} else {
				l.kept, l.chance = l.kept+l.data.Kept(pairs), l.chance+pairs.RandomMean
			}
			samples, cells := o.Novelty(data, slices.Compact([]int{l.a, l.b})...)
			rows.Add("replicate", number, "channel", names[l.a], "other", names[l.b], "pairs", int(pairs.Pairs), "random_mean", pairs.RandomMean,
				"clustering_kept", l.data.Kept(pairs), "new_samples", samples, "new_cells", cells)
		}
		if o != data {
			samples, cells := o.Novelty(data, all...)
			f.NewSamples, newCells = f.NewSamples+samples, newCells+cells
		}
		number++
		return nil
	})
	if err != nil {
		return nil, err
	}
	f.NewSamples, f.NewCells = f.NewSamples/count, shared.IfFinite(newCells/count)
	for _, l := range layers {
		if l.a == l.b {
			f.Within = shared.FurtherFromOne(f.Within, l.kept/count)
			f.Background = shared.FurtherFromOne(f.Background, l.chance/count/l.data.RandomMean)
		} else {
			f.Across = shared.FurtherFromOne(f.Across, l.kept/count)
		}
	}
	if faults := f.faults(); faults != nil && d.augmentation.Method != dataset.Random {
		env.Warnf("the replicates are %s. %s", words.List(faults), f.detail(len(names)))
	}
	return &f, env.WriteTable(replicatesPort.Name, dataset.Table(rows.Columns()...))
}

func unfaithful(share *float64) bool { return share != nil && math.Abs(*share-1) > faithfulMiss }

// faults completes "the replicates are".
func (f *fidelity) faults() (faults []string) {
	if unfaithful(f.Within) || unfaithful(f.Across) || unfaithful(f.Background) {
		faults = append(faults, "not faithful to the data at the scale that a model sees")
	}
	if f.NewCells != nil && *f.NewCells < leastNew {
		faults = append(faults, "hardly new")
	}
	return faults
}

func (f *fidelity) detail(channels int) string {
	percent := func(share *float64) string { return fmt.Sprintf("%d%%", int(math.Round(100*max(*share, 0)))) }
	var sentences, kept []string
	switch {
	case f.Within == nil:
	case channels == 1:
		kept = append(kept, percent(f.Within)+" of the clustering")
	default:
		kept = append(kept, "at worst "+percent(f.Within)+" of the clustering within a channel")
	}
	if f.Across != nil {
		kept = append(kept, "at worst "+percent(f.Across)+" of the clustering across two channels")
	}
	if kept == nil {
		sentences = append(sentences, "The data show no excess of pairs in the same or adjacent cells and frames, so there is no clustering to keep.")
	} else {
		sentences = append(sentences, "Among the same or adjacent cells and frames they keep "+words.List(kept)+"; from 80% to 120% counts as faithful.")
	}
	if unfaithful(f.Background) {
		sentences = append(sentences, "Their hot spots, busy periods or numbers of events differ: those alone give "+percent(f.Background)+" as many close pairs as in the data.")
	}
	if f.NewCells != nil {
		sentences = append(sentences, fmt.Sprintf("Of their samples %s differ from the data's, and of their occupied cell-frames %s are new.", percent(&f.NewSamples), percent(f.NewCells)))
	}
	return strings.Join(sentences, " ")
}

// describeFidelity adds the finding and the table of a stage with permutations.
func describeFidelity(d stage.Done[rasterizeParams, rasterizeResult], said report.Description) report.Description {
	f := d.Result.Fidelity
	if f == nil {
		return said
	}
	verdict := words.List(f.faults())
	switch {
	case verdict != "":
	case f.Within == nil && f.Across == nil:
		verdict = "new, but the data have no clustering at this scale to judge them by"
	default:
		verdict = "faithful to the data at the scale that a model sees, and new"
	}
	said.Finding = report.Finding{
		Question: fmt.Sprintf("Are the replicates of %s faithful, and are they new?", d.Input("events")),
		Lead:     fmt.Sprintf("The replicates of “%s” in “%s” are %s.", d.Input("permutations").ID, d.ID, verdict),
		Detail:   f.detail(max(len(d.Result.Channels), 1)),
	}
	said.Tables = append(said.Tables, report.Table{Port: replicatesPort.Name, Caption: "How faithful and how new each replicate is; replicate 0 is the data."})
	return said
}
