package spacetime

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geo"

	"knoxflow/dataset"
	"knoxflow/internal/export"
	"knoxflow/pipeline"
	"knoxflow/pointproc"
	"knoxflow/pointproc/place"
	"knoxflow/pointproc/scan"
	"knoxflow/stages/internal/shared"
)

func (s *scanStudy) write(ctx context.Context, env *pipeline.Env, today *scan.Result, course scanCourse) error {
	ranks, rows := make([]int64, len(today.Clusters)), 0
	for i, c := range today.Clusters {
		first, end := s.timeline(c)
		ranks[i], rows = int64(i+1), rows+end-first
	}
	const timelineRow = 90
	memory := timelineRow * float64(rows)
	err := env.Need(pipeline.Need{
		Key: "step", For: shared.Many(float64(rows), "rows of timelines"), Fix: "give a longer step, or a smaller max_duration",
		Memory: memory + shared.Writing(memory),
	})
	if err != nil {
		return err
	}
	clusters, points := dataset.Table(s.clusterColumns(ranks, today.Clusters)...), s.events.Shape(dataset.Points, "x", "y")
	return errors.Join(
		env.WriteTable("clusters", points.Declare(clusters)),
		s.writeMembers(ctx, env, today.Clusters),
		env.WriteTable("places", points.Declare(s.placesTable(today.Clusters))),
		env.WriteTable("timeline", s.timelineTable(today.Clusters, rows)),
		env.WriteTable("replay", points.Declare(s.replayTable(course))),
		env.WriteTable("null", dataset.Table(dataset.Replicates(len(today.Null)), dataset.Floats("llr", today.Null))),
		s.writeCircles(ctx, env, today.Clusters, clusters),
	)
}

// clusterColumns lays out clusters. One without events stands for none.
func (s *scanStudy) clusterColumns(ranks []int64, clusters []scan.Cluster) []dataset.Column {
	each := func(value func(scan.Cluster) float64) []float64 {
		values := make([]float64, len(clusters))
		for i, c := range clusters {
			values[i] = value(c)
		}
		return values
	}
	number := func(name string, value func(scan.Cluster) float64) dataset.Column {
		return dataset.Results(name, each(value))
	}
	x, y := each(func(c scan.Cluster) float64 { return c.X }), each(func(c scan.Cluster) float64 { return c.Y })
	start, end := each(func(c scan.Cluster) float64 { return s.period.first(c.First) }), each(func(c scan.Cluster) float64 { return s.period.last(c.Last) })
	observed := make([]int64, len(clusters))
	for i, c := range clusters {
		observed[i] = int64(c.Observed)
		if c.Observed == 0 {
			start[i], end[i] = math.NaN(), math.NaN()
		}
	}
	columns := []dataset.Column{dataset.Ints("cluster", ranks)}
	if s.centres.named {
		columns = append(columns, dataset.Strings("centre", s.centres.namesAt(s.events, x, y)))
	}
	return append(columns,
		dataset.Results("x", x), dataset.Results("y", y), number("radius", func(c scan.Cluster) float64 { return c.Radius }),
		s.period.units.TimeResults("start", start), s.period.units.TimeResults("end", end), dataset.Ints("observed", observed),
		number("expected", func(c scan.Cluster) float64 { return c.Expected }),
		number("llr", func(c scan.Cluster) float64 { return c.LLR }),
		number("p", func(c scan.Cluster) float64 { return c.P }),
		number("p_gumbel", func(c scan.Cluster) float64 { return c.PGumbel }),
		number("recurrence", func(c scan.Cluster) float64 { return s.recurrence(c.P) }),
	)
}

func (s *scanStudy) writeMembers(ctx context.Context, env *pipeline.Env, clusters []scan.Cluster) error {
	clusterOf := map[int64]int64{}
	for k, c := range clusters {
		for _, i := range c.Cases {
			clusterOf[int64(i)] = int64(k + 1)
		}
	}
	rows := slices.Sorted(maps.Keys(clusterOf))
	members, err := s.events.Take(ctx, rows)
	if err != nil {
		return err
	}
	numbers := make([]int64, len(rows))
	for i, row := range rows {
		numbers[i] = clusterOf[row]
	}
	own := []dataset.Column{dataset.Ints("cluster", numbers)}
	if s.centres.named && !slices.Contains(members.KeptNames(), "place") {
		own = append(own, dataset.Strings("place", s.centres.namesAt(s.events, members.X, members.Y)))
	}
	members.Kept = withKept(env, own, members.Kept)
	table, err := members.Table()
	if err != nil {
		return err
	}
	return env.WriteTable("members", table)
}

// placesTable lists the centres in each circle, and then the other places of its events.
func (s *scanStudy) placesTable(clusters []scan.Cluster) arrow.Record {
	var (
		numbers []int64
		names   []string
		xs, ys  []float64
	)
	seen := place.NewIndex(s.events.Geographic, s.events.PlaceTolerance())
	for k, c := range clusters {
		add := func(name string, x, y float64) {
			numbers, names, xs, ys = append(numbers, int64(k+1)), append(names, name), append(xs, x), append(ys, y)
		}
		for _, i := range c.Centres {
			add(s.centres.Names[i], s.centres.X[i], s.centres.Y[i])
		}
		seen.Reset()
		for _, i := range c.InCircle {
			x, y := s.events.X[i], s.events.Y[i]
			if _, found := seen.Find(x, y); !found && s.centres.at[i] < 0 {
				seen.Add(x, y)
				add("", x, y)
			}
		}
	}
	columns := []dataset.Column{dataset.Ints("cluster", numbers)}
	if s.centres.named {
		columns = append(columns, dataset.Strings("place", names))
	}
	return dataset.Table(append(columns, dataset.Floats("x", xs), dataset.Floats("y", ys))...)
}

// timeline returns the steps of a cluster's: its window, and 28 or twice the longest window on either side.
func (s *scanStudy) timeline(c scan.Cluster) (first, end int) {
	margin := max(28, 2*s.limits.window)
	return max(c.First-margin, 0), min(c.Last+1+margin, s.period.steps)
}

// timelineTable counts each circle's events by step, in so many rows in all.
func (s *scanStudy) timelineTable(clusters []scan.Cluster, rows int) arrow.Record {
	numbers, observed, inWindow := make([]int64, 0, rows), make([]int64, 0, rows), make([]bool, 0, rows)
	starts, untils, expected := make([]float64, 0, rows), make([]float64, 0, rows), make([]float64, 0, rows)
	stratum := func(i int) int {
		if s.strata == nil {
			return 0
		}
		return s.strata[i]
	}
	sizes := map[int]float64{}
	for i := range s.step {
		sizes[stratum(i)]++
	}
	for k, c := range clusters {
		held, counts := map[int]float64{}, map[int]int64{}
		for _, i := range c.InCircle {
			held[stratum(i)]++
			counts[s.step[i]]++
		}
		first, end := s.timeline(c)
		i, _ := slices.BinarySearch(s.step, first)
		for step := first; step < end; step++ {
			e := 0.0
			for ; i < len(s.step) && s.step[i] == step; i++ {
				e += held[stratum(i)] / sizes[stratum(i)]
			}
			numbers, starts, untils = append(numbers, int64(k+1)), append(starts, s.period.first(step)), append(untils, s.period.edge(step+1))
			observed, expected, inWindow = append(observed, counts[step]), append(expected, e), append(inWindow, c.First <= step && step <= c.Last)
		}
	}
	return dataset.Table(dataset.Ints("cluster", numbers), s.period.units.Times("start", starts), s.period.units.Times("until", untils),
		dataset.Ints("observed", observed), dataset.Floats("expected", expected), dataset.Bools("in_window", inWindow))
}

func (s *scanStudy) writeCircles(ctx context.Context, env *pipeline.Env, clusters []scan.Cluster, table arrow.Record) error {
	w, err := env.Create("geojson")
	if err != nil {
		return err
	}
	system, err := export.SystemOf(s.events.Shape(dataset.Points))
	if err != nil {
		return err
	}
	if warning := s.events.ShiftWarning(dataset.Units{Coordinates: dataset.LonLat}); warning != "" {
		env.Warnf("in the output geojson, %s; the output clusters keeps the places as they are", warning)
	}
	metre, _ := s.events.FromMetres(1)
	return export.Features(ctx, w, len(clusters), func(i int) (export.Feature, error) {
		properties, err := export.Properties(table, i)
		c, f := clusters[i], export.Feature{Properties: properties}
		switch {
		case system == nil:
		case s.events.Geographic && math.Abs(c.Y)+1.01*max(c.Radius, 1)/pointproc.EarthRadius*180/math.Pi >= 90:
			env.Warnf("the circle of cluster %d reaches a pole, so the output geojson has only its centre", i+1)
			f.X, f.Y = c.X, c.Y
		default:
			f.Polygons = orb.MultiPolygon{{ringRound(c.X, c.Y, max(c.Radius, metre), s.events.Geographic)}}
		}
		return f, cmp.Or(err, f.ToLonLat(system))
	})
}

// ringRound returns a closed, anticlockwise polygon that just holds a circle, and so the places on its edge.
func ringRound(x, y, radius float64, geographic bool) orb.Ring {
	const sides = 72
	radius *= 1.002 // a little over 1 / cos(π / sides)
	ring := make(orb.Ring, sides+1)
	for k := range ring {
		turn := float64(k%sides) / sides
		if geographic {
			ring[k] = geo.PointAtBearingAndDistance(orb.Point{x, y}, -360*turn, radius*orb.EarthRadius/pointproc.EarthRadius)
		} else {
			sin, cos := math.Sincos(2 * math.Pi * turn)
			ring[k] = orb.Point{x + float64(radius*cos), y + float64(radius*sin)}
		}
	}
	return ring
}
