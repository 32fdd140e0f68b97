package tensor

import (
	"context"
	"io"
	"math"

	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
)

func largestValue(dtype artifact.DType) int64 { return 1<<(8*dtype.Size()) - 1 }

// checkCounts refuses a type of values that is too small for any replicate.
func (d *tensorSet) checkCounts(ctx context.Context, env *pipeline.Env) error {
	dtype, most := d.features.DType, int64(0)
	if int64(d.events.Len()+d.history.Len()) <= largestValue(dtype) {
		return nil
	}
	err := d.eachReplicate(ctx, func(r replicate) error {
		n, err := d.grid.MaxCountByChannel(ctx, r.Pattern, r.channel)
		most = max(most, int64(n))
		return err
	})
	if err != nil || most <= largestValue(dtype) {
		return err
	}
	enough := artifact.Uint16
	if most > largestValue(enough) {
		enough = artifact.Uint32
	}
	return pipeline.KeyErrorf("dtype", "a cell holds %d events of %q in one frame, but dtype %s counts only to %d; set dtype: %s, or give a finer grid or a shorter step",
		most, env.Upstream("events"), dtype, largestValue(dtype), enough)
}

// reserve refuses outputs that the disk has no room for. Bounds on their size
// usually settle that. Where they do not, as for Parquet that would fit only if it
// compresses, the outputs are encoded once without being stored. That ends early if
// even half of what the samples so far lead one to expect would not fit.
func (d *tensorSet) reserve(ctx context.Context, env *pipeline.Env) error {
	leastFeatures, mostFeatures := d.features.SizeBounds(d.ext)
	leastTargets, mostTargets := d.targets.SizeBounds(d.ext)
	mostSamples := 1.25*sampleRowBytes*float64(d.features.Shape[0]) + 8<<10 // Snappy may add a sixth
	mostRest := 1.25*edgeRowBytes*float64(d.edgeRowCount()) + float64(len(d.mask)) + 16<<10
	if d.covariates.names != nil {
		_, most := d.covariateTensor().SizeBounds(d.ext)
		mostRest += most
	}
	reserve := func(size float64) error { return env.Reserve(int64(min(size, math.MaxInt64/2))) }
	if reserve(mostFeatures+mostTargets+mostSamples+mostRest) == nil {
		return nil
	}
	err := reserve(leastFeatures + leastTargets)
	if err == nil {
		var size byteCount
		failure := d.write(ctx, env, "samples measured", func(string) (io.Writer, error) { return &size, nil }, func(done int) error {
			if done&(done-1) == 0 && size > 4<<10 { // at each doubling, once there is more than the headers
				err = reserve(float64(size) * max(1, 0.5/d.shareOf(done)))
			}
			return err
		})
		if err == nil && failure != nil {
			return failure
		}
		if err == nil {
			err = reserve(float64(size))
		}
		if err == nil {
			return nil
		}
	}
	smaller := "a coarser grid, fewer frames or fewer permutations"
	if d.ext != ".parquet" {
		smaller += ", or format: parquet, which compresses"
	}
	return pipeline.KeyErrorf("grid", "the tensors, with features of shape %s, do not fit: %w; make room, run in a folder on another disk, or give %s",
		shapeText(d.features.Shape), err, smaller)
}

// shareOf returns the share of the tensors' stored size that the first samples may take. That
// grows with the samples and with their events, so it is the greater of those two shares.
func (d *tensorSet) shareOf(done int) float64 {
	each := d.grid.Samples()
	whole, last := (done-1)/each, (done-1)%each
	seen := d.history.Len() + before(d.events, d.grid.TargetTime(last).Hi)
	events := float64(seen) / float64(max(d.history.Len()+d.events.Len(), 1))
	return (float64(whole) + max(float64(last+1)/float64(each), events)) / float64(1+d.augmentation.Count)
}

// A byteCount is a writer that keeps only the number of bytes.
type byteCount int64

// Write implements [io.Writer].
func (c *byteCount) Write(p []byte) (int, error) {
	*c += byteCount(len(p))
	return len(p), nil
}
