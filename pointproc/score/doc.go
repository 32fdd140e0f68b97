// Package score measures how well forecasts rank the cells of a grid, frame by
// frame, and compares a model with a baseline.
//
// The area under the ROC curve and average precision pool all cells of all
// frames, and follow scikit-learn's conventions for ties. The hit rate is the
// share of events in the cells that rank highest within their own frame.
//
// Forecasts are streamed twice: once for the scores of the cells with events,
// and once to rank every other cell among those. Memory holds one frame and
// about 60 bytes for each cell with an event. gonum's stat.ROC sorts all the
// values in memory, and so is not used.
package score
