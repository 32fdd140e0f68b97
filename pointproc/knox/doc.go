// Package knox tests for interaction in space and time by counting the pairs
// of events that are close in both.
//
// A pair is close in space when d <= Delta, and close in time when
// |ti - tj| < Tau, or <= Tau with Inclusive. [OneSample] counts unordered pairs
// within a pattern and [TwoSample] counts (a, b) pairs. The null distribution
// comes from permuting the times of events while their places stay fixed, or
// from shifting them round a circle, all together or in [Blocks]. [Local] tests each
// event of one sample.
//
// On the plane d = sqrt(dx*dx + dy*dy) in float64. On the globe it is the
// haversine distance, in metres, on a sphere of radius [pointproc.EarthRadius]:
//
//	d = 2 R asin(sqrt(sin²(dlat/2) + cos(lat1) cos(lat2) sin²(dlon/2)))
//
// Neither comparison has a tolerance. The pairs close in space are found once,
// and one pass over the events and those pairs then scores eight permutations.
// Where few of them are close in time, as over a long period, they are only counted,
// and each replicate is swept in order of time. The counts are the same either way.
package knox
