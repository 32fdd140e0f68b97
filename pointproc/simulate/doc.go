// Package simulate draws point patterns in a box of space and time, or in a region.
//
// Each model has a Validate method, which checks its parameters, and a Simulate
// method. A simulated pattern is planar, sorted by time, and lies in the given
// window, which becomes its Window. It depends only on the model, the window
// and the random stream. Any but a hard-core pattern may have no events.
package simulate
