// Package etas fits the epidemic-type aftershock sequence model of earthquakes (Ogata
// 1998), with the tapered Omori law and the kernels of Mizrahi, Nandan and Wiemer (2021).
//
// Events are a [pointproc.Pattern] in order of time, with a magnitude each. Longitude and
// latitude are not projected: distances are great-circle metres, and areas are those on
// the sphere. Only a strictly earlier event can trigger another.
//
// The sum over earlier events takes the near ones one by one, and each distant group
// through a few of its members, weighted to keep the group's moments up to the second. So
// the work grows little faster than the number of events.
package etas
