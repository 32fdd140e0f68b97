// Package region is the geometry of study areas: sets of named polygons, with
// holes and several parts, on a plane whose edges are straight lines.
//
// One sweep (Bentley and Ottmann's, with exact predicates) cuts the plane into
// trapezoids, each with its depth: the number of shells round it less the number
// of holes. A polygon is valid if its depths are 0 and 1, and the union of several
// is where the depth is positive. The trapezoids give areas and samples, and the
// edges between depths give the outline, along which the rest is integrated.
// The sweep takes O((n + k) log n) for n vertices and k crossings of edges.
//
// The code is hand-written because orb has no union, and the rules of Simple
// Features, which simplefeatures enforces, refuse the spikes and self-touching
// rings that real files hold.
package region
