package tensor

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"knoxflow/dataset"
	"knoxflow/internal/export"
	"knoxflow/pipeline"
	"knoxflow/pipeline/artifact"
)

// A forecaster gives each cell's expected count in a sample's frame. It takes the samples in order.
type forecaster func(ctx context.Context, sample int) ([]float64, error)

func (t *forecastTask) tensor() artifact.Tensor {
	tensor := artifact.Tensor{Name: "predictions", DType: artifact.Float32, Shape: []int{t.grid.Samples(), t.options.Rows, t.options.Cols}, Axes: []string{"row", "column"}}
	if t.channels != nil {
		tensor.Shape, tensor.Axes = append(tensor.Shape, len(t.channels)), append(tensor.Axes, "channel")
	}
	return tensor
}

// writePredictions streams the frames. It returns the last, by channel, and the sum of all.
func (t *forecastTask) writePredictions(ctx context.Context, env *pipeline.Env, forecasters []forecaster, ext string) (last [][]float64, total float64, err error) {
	file, err := env.Create("predictions")
	if err != nil {
		return nil, 0, err
	}
	w, err := artifact.NewTensorWriter(file, ext, t.tensor())
	if err != nil {
		return nil, 0, err
	}
	samples, channels := t.grid.Samples(), len(forecasters)
	last, values := make([][]float64, channels), make([]float32, t.cells.Len()*channels)
	for s := range samples {
		for c, f := range forecasters {
			if last[c], err = f(ctx, s); err != nil {
				return nil, 0, err
			}
			for cell, count := range last[c] {
				values[cell*channels+c], total = float32(count), total+count
			}
		}
		if !(total < math.MaxFloat32) {
			return nil, 0, fmt.Errorf("the forecast of the frame from %s is not finite; check the settings and their units", t.train.FormatTime(t.grid.TargetTime(s).Lo))
		}
		if err := w.WriteSample(arrow.GetBytes(values)); err != nil {
			return nil, 0, err
		}
		if s%(1+samples/1000) == 0 || s+1 == samples {
			env.Progress("frames", int64(s+1), int64(samples))
		}
	}
	return last, total, w.Close()
}

// topCells sums up the ranking of one channel.
type topCells struct {
	Channel  string  `json:"channel,omitempty"`
	Expected float64 `json:"expected"`
	Cells    int     `json:"cells"`
	Flagged  int     `json:"flagged"`
	InFlags  float64 `json:"expected_flagged"`
	Row      int     `json:"row"`
	Column   int     `json:"column"`
	Highest  float64 `json:"highest"`
}

// writeCells ranks the region's cells in each channel, and writes them as a table and as GeoJSON.
func (t *forecastTask) writeCells(ctx context.Context, env *pipeline.Env, counts [][]float64) (tops []topCells, err error) {
	var channel []string
	var rank, row, column []int64
	var left, right, bottom, top, expected []float64
	cols := t.options.Cols
	for c, count := range counts {
		var order []int
		for cell, inside := range t.mask {
			if inside == 1 || count[cell] > 0 {
				order = append(order, cell)
			}
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(count[b], count[a]) })
		sum := topCells{Cells: len(order), Flagged: (len(order) + 99) / 100, Row: order[0] / cols, Column: order[0] % cols, Highest: count[order[0]]}
		if t.channels != nil {
			sum.Channel = t.channels[c]
			channel = append(channel, slices.Repeat(t.channels[c:c+1], len(order))...)
		}
		place := 1
		for i, cell := range order {
			if i > 0 && count[cell] < count[order[i-1]] {
				place = i + 1
			}
			x, y := t.grid.Column(cell%cols), t.grid.Row(cell/cols)
			if t.train.Geographic {
				y.Hi = min(y.Hi, 90)
			}
			rank, row, column = append(rank, int64(place)), append(row, int64(cell/cols)), append(column, int64(cell%cols))
			left, right, bottom, top = append(left, x.Lo), append(right, x.Hi), append(bottom, y.Lo), append(top, y.Hi)
			expected, sum.Expected = append(expected, count[cell]), sum.Expected+count[cell]
			if i < sum.Flagged {
				sum.InFlags = sum.Expected
			}
		}
		tops = append(tops, sum)
	}
	always := func(name string, time float64) dataset.Column {
		return t.train.Times(name, slices.Repeat([]float64{time}, len(rank)))
	}
	columns := []dataset.Column{
		dataset.Ints("rank", rank), dataset.Ints("row", row), dataset.Ints("column", column), dataset.Floats("expected", expected),
		dataset.Floats("x_low", left), dataset.Floats("x_high", right), dataset.Floats("y_low", bottom), dataset.Floats("y_high", top),
		always("t", t.period().Lo), always("t_end", t.period().Hi),
	}
	if channel != nil {
		columns = slices.Insert(columns, 0, dataset.Strings("channel", channel))
	}
	shape := t.train.Shape(dataset.Boxes, "x_low", "x_high", "y_low", "y_high")
	table := shape.Declare(dataset.Table(columns...))
	if err := env.WriteTable("cells", table); err != nil {
		return nil, err
	}
	return tops, writeCellsGeoJSON(ctx, env, shape, table)
}

func writeCellsGeoJSON(ctx context.Context, env *pipeline.Env, shape dataset.Shape, table arrow.Record) error {
	w, err := env.Create("geojson")
	if err != nil {
		return err
	}
	system, err := export.SystemOf(shape)
	if err != nil {
		return err
	}
	if system == nil {
		return export.Features(ctx, w, int(table.NumRows()), func(i int) (export.Feature, error) {
			properties, err := export.Properties(table, i)
			return export.Feature{Properties: properties}, err
		})
	}
	layer, err := export.LayerOf(table)
	if err != nil {
		return err
	}
	return export.GeoJSON(ctx, w, layer)
}
