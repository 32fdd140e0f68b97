// Package figure draws plots from plain values. It computes no statistics.
//
// A stage type draws its result by returning a [Figure], which the report renders
// in every [Format]. Most need only [Curves] (or [Plot], for log scales and
// categories), [Histogram], [Nulls], [Events] or [HeatMaps]; the other constructors
// draw the results of built-in stages. Any input gives a figure: values that are
// not finite, or are beyond 1e300, leave a gap, and labels are only ever text.
//
// PNG and PDF take a character that Liberation Sans lacks from a font of the host
// (see [Figure.UsesHostFonts]), without shaping, or else show a hollow square.
//
// # Why not gonum/plot
//
// It was tried at v0.17, and loses something. Its PNG canvas wraps gg, which we
// call directly, and brings a LaTeX typesetter into the build.
// Its ticks label longitudes from −71.18 to −70.99 as -71, -71 and -71, put the
// dates of a year at instants such as 13 Sep 12:26, and are not told how much room
// they have. Its SVG takes 137 bytes a dot, three times ours, and its PDF holds the
// time. Importing its axes or legends adds 3.5 MB of fonts, parsed at every start.
package figure
