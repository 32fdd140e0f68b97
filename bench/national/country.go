package main

import (
	"bufio"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"os"
	"sort"
	"time"

	"knoxflow/pointproc"
)

const (
	cities = 300
	days   = 1826.0

	// An event has a near repeat with this chance, about so far away and so much later.
	repeats, repeatMetres, repeatDays = 0.25, 100, 7
)

// An event has a longitude, a latitude and a time in days.
type event struct{ x, y, t float64 }

// near returns an event whose place differs by a normal error, in metres.
func (e event) near(rng *rand.Rand, metres float64) event {
	degrees := metres / pointproc.EarthRadius * 180 / math.Pi
	e.x += rng.NormFloat64() * degrees / math.Cos(e.y*math.Pi/180)
	e.y += rng.NormFloat64() * degrees
	return e
}

// echo returns a near repeat, which may lie after the period.
func (e event) echo(rng *rand.Rand) event {
	e = e.near(rng, repeatMetres)
	e.t += rng.ExpFloat64() * repeatDays
	return e
}

type city struct {
	centre   event
	metres   float64 // the deviation of its places
	peak     float64 // the day of the year at which its season is highest
	hotSpots []event
	upTo     float64 // the sum of the weights of the cities so far
}

// A country is cities whose sizes follow Zipf's law: the largest has a sixth of the events.
type country []city

func newCountry(rng *rand.Rand) (c country) {
	total := 0.0
	for rank := 1.0; rank <= cities; rank++ {
		total += 1 / rank
		next := city{
			centre: event{x: -122 + 50*math.Sqrt(rng.Float64()), y: 28 + 20*rng.Float64()},
			metres: 10_000 / math.Pow(rank, 0.4), peak: 200 + 20*rng.NormFloat64(), upTo: total,
		}
		for range 3 + int(600/rank) {
			next.hotSpots = append(next.hotSpots, next.centre.near(rng, next.metres))
		}
		c = append(c, next)
	}
	return c
}

// background draws an event that nothing triggered. A third lie in hot spots.
func (c country) background(rng *rand.Rand) event {
	u := rng.Float64() * c[len(c)-1].upTo
	home := &c[sort.Search(len(c), func(i int) bool { return c[i].upTo > u })]
	e := home.centre.near(rng, home.metres)
	if rng.IntN(3) == 0 {
		e = home.hotSpots[rng.IntN(len(home.hotSpots))].near(rng, 150)
	}
	for {
		e.t = days * rng.Float64()
		season, trend := 1+0.3*math.Cos(2*math.Pi*(e.t-home.peak)/365.25), 1-0.2*e.t/days
		if 1.3*rng.Float64() < season*trend {
			return e
		}
	}
}

// events yields n of them, the same each time. Each of causes first triggers one with some chance.
func (c country) events(seed uint64, stream, n int, causes iter.Seq[event], chance float64) iter.Seq[event] {
	return func(yield func(event) bool) {
		rng, left := pointproc.Stream(seed, stream), n
		chain := func(e event) {
			for ; left > 0 && e.t < days; e = e.echo(rng) {
				left--
				if !yield(e) {
					left = 0
				}
				if rng.Float64() >= repeats {
					return
				}
			}
		}
		if chance > 0 {
			for cause := range causes {
				if rng.Float64() < chance {
					chain(cause.echo(rng))
				}
			}
		}
		for left > 0 {
			chain(c.background(rng))
		}
	}
}

func writeCSV(path string, events iter.Seq[event]) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w, id, start := bufio.NewWriter(f), 0, time.Date(2019, 1, 1, 0, 0, 0, 0, time.UTC)
	fmt.Fprintln(w, "id,date,latitude,longitude")
	for e := range events {
		id++
		fmt.Fprintf(w, "%d,%s,%.6f,%.6f\n", id, start.Add(time.Duration(e.t*24*float64(time.Hour))).Format(time.DateTime), e.y, e.x)
	}
	return errors.Join(w.Flush(), f.Close())
}
