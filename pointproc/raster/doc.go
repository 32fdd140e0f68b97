// Package raster turns events into tensors for a forecaster: a sliding
// run of frames as features, and one later frame as the target.
//
// A value is 1 if its cell holds an event during its frame, and otherwise 0;
// with [Options.Counts] it is the number of those events.
// Row 0 is the lowest y, column 0 the lowest x, and frame 0 the oldest. Cells
// and frames are half-open, [low, high), but for the last, which is closed.
// Sample s has frames s to s+Frames-1 as features, and frame
// s+Frames-1+Horizon as its target.
//
// # Edges
//
// Events are compared with the edges themselves, which in numpy are
//
//	x_edges = linspace(x_lo, x_hi, cols + 1)
//	y_edges = linspace(y_lo, y_hi, rows + 1)
//	t_edges = append(t_lo + arange(n) * step, t_hi)
//
// so histogramdd over them gives the same cells. The number of frames, n, is
// ceil((t_hi - t_lo) / step), unless the period is a whole number of steps up
// to rounding: n is m = round((t_hi - t_lo) / step) when
//
//	abs(t_lo + m * step - t_hi) <= 2**-50 * max(abs(t_lo), abs(t_hi))
//
// The frames thus cover the window, and no event is left out. If the period is
// not a whole number of steps the last frame is short. It is only ever the
// target of the last sample; see [Grid.LastFrameShare].
//
// [Options.History] continues t_edges downwards, with negative multiples of the step.
//
// Geographic cells are equal in degrees, not in area; see [SquareCells].
package raster
