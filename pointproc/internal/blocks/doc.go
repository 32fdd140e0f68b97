// Package blocks draws the null distribution of counts of (a, b) pairs by
// shifting blocks of one sample round the period, each by its own amount.
//
// A block is a region of space, with all its events. Shifting it whole keeps its
// hot spots and its clusters, however large or long they are. The regions are cut
// where few events lie (split.go), and joined again where close pairs tie them
// (ties.go) or their events rise and fall together (merge.go).
//
// A shift does not keep a season that the samples share, so counts are centred
// and scaled before they are compared. For block k at shift u let
//
//	T(k, u)  be its pairs that are close in space and time,
//	E(k, u)  their exact mean when the times of the fixed sample are permuted,
//	Y(k, u)  what T - E would be if each event of k had the times of the whole moving sample.
//
// The sum X of T - E - λY over the blocks has mean 0 whatever the season, and λY,
// with λ the share of the moving sample's swings that its blocks have in common,
// takes out the noise that the season would add. With V the sum of E, data and
// replicates are compared by sqrt(V + X) - sqrt(V), whose variance does not
// depend on V. If λ is 0, and the blocks are independent and stationary, the
// data are one of the shifts like any other and the test is exact. Where shifts
// leave far too few pairs to vary, Poisson noise makes up the rest (sparse.go).
//
// A replicate's X is widened for the clustering that lies between blocks, and for
// a season in the size of clusters that the samples share (sizes.go).
//
// Shifts are whole steps, of which the period has at most 512. The three terms
// are tabulated for every block and step (table.go), so a replicate costs one
// addition a block, whatever the number of events.
package blocks
