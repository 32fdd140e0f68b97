package tensor

import (
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
	"knoxflow/stages/internal/shared"
)

// This file has the types' estimates. A grid's size is known once it has been laid
// over the events, so Run states what depends on that.

const coarser = "give a coarser grid or a larger cell"

// sampleBytes returns the memory of writing a tensor, which is one sample at a time.
func sampleBytes(t artifact.Tensor) float64 {
	values := 1.0
	for _, n := range t.Shape[1:] {
		values *= float64(n)
	}
	return values * float64(t.DType.Size())
}

// need leaves the disk to [tensorSet.reserve].
func (d *tensorSet) need() pipeline.Need {
	return pipeline.Need{
		Key: "grid", For: "features of shape " + shapeText(d.features.Shape), Fix: coarser + ", or fewer frames",
		Memory: sampleBytes(d.features) + sampleBytes(d.targets) + float64(len(d.mask)) + 3*shared.Writing(sampleRowBytes*float64(d.features.Shape[0])),
	}
}

func (t *forecastTask) need(env *pipeline.Env, ext string) pipeline.Need {
	tensor := t.tensor()
	values := float64(t.options.Rows * t.options.Cols * max(len(t.channels), 1))
	n := pipeline.Need{Key: "grid", For: "predictions of shape " + shapeText(tensor.Shape), Fix: coarser, Memory: sampleBytes(tensor) + 60*values}
	n.Disk, _ = tensor.SizeBounds(ext)
	if env.Connected("fit") {
		n.Memory, n.PerWorker = n.Memory+8*values*float64(t.framesAtOnce()), 8*values
	}
	if !env.Connected("test") { // each cell is a row of a table, and a feature of GeoJSON
		cells := float64(occupied(t.mask) * max(len(t.channels), 1))
		n.Memory, n.Disk = n.Memory+140*cells+shared.Writing(80*cells), n.Disk+200*cells
	}
	return n
}

// estimateScore leaves out the tensors, which are read a frame at a time.
func estimateScore(env *pipeline.Env, p *scoreParams) []pipeline.Need {
	return []pipeline.Need{shared.Replicates(env, p.Count, 150)}
}

func (l *scoreLayout) need() pipeline.Need {
	values := float64(l.rows * l.columns * l.channels)
	return pipeline.Need{Key: "in.targets", For: "frames of " + shared.Many(values, "values"), Fix: "rasterize on a coarser grid", Memory: 24 * values}
}

func occupiedNeed(cells, forecasts int) pipeline.Need {
	n := float64(cells)
	return pipeline.Need{Key: "in.predictions", For: shared.Many(n, "occupied cells"), Fix: "score fewer frames", Memory: 40 * n * float64(forecasts)}
}
