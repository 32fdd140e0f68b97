package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"time"
)

const portalHeader = "Date,Block,Code,Primary Type,Description,Location Description,Arrest,Domestic,Beat,District," +
	"Ward,Community Area,Class,X Coordinate,Y Coordinate,Year,Updated On,Latitude,Longitude,Location\n"

var (
	streets  = []string{"W MAIN ST", "S HARBOR AVE", "N MILL RD", "E 47TH ST", "W LAKE SHORE DR"}
	offences = []string{
		`THEFT,$500 AND UNDER`, `BATTERY,"AGGRAVATED - HANDS, FISTS, FEET, NO / MINOR INJURY"`, `ARSON,BY FIRE`,
		`CRIMINAL DAMAGE,TO VEHICLE`, `WEAPONS VIOLATION,"UNLAWFUL USE, ""OTHER"" WEAPON"`,
	}
	premises = []string{"STREET", "APARTMENT", `"SCHOOL, PUBLIC, BUILDING"`, "PARKING LOT / GARAGE (NON RESIDENTIAL)"}
)

// counts are what every reader must find in a file.
type counts struct{ Rows, Events int }

// writePortal writes a city's crime export: 20 columns, quoted text, unsorted US
// dates to the minute over ten years, and a place missing from one row in 50.
// The same number of rows gives the same bytes.
func writePortal(ctx context.Context, path string, rows int) (c counts, err error) {
	f, err := os.Create(path)
	if err != nil {
		return c, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	w := bufio.NewWriterSize(f, 1<<20) // keeps its first error for Flush
	fmt.Fprint(w, portalHeader)
	rng := rand.New(rand.NewPCG(1, 2))
	pick := func(from []string) string { return from[rng.IntN(len(from))] }
	const layout = "01/02/2006 03:04:05 PM"
	start := time.Date(2015, 1, 1, 0, 0, 0, 0, time.UTC)
	for ; c.Rows < rows && ctx.Err() == nil; c.Rows++ {
		t := start.Add(time.Duration(rng.IntN(3653*24*60)) * time.Minute)
		plane, place := ",", ",,"
		if rng.IntN(50) > 0 {
			u, v := rng.Float64(), rng.Float64()
			degrees := fmt.Sprintf("%.9f,%.9f", 41.65+0.37*v, -87.85+0.32*u)
			plane = fmt.Sprintf("%d,%d", 1115000+int(88000*u), 1815000+int(135000*v))
			place = fmt.Sprintf(`%s,"(%s, %s)"`, degrees, degrees[:12], degrees[13:])
			c.Events++
		}
		fmt.Fprintf(w, "%s,%03dXX %s,%04d,%s,%s,%t,%t,%04d,%03d,%d,%d,%02dB,%s,%d,%s,%s\n",
			t.Format(layout), rng.IntN(130), pick(streets), rng.IntN(5000), pick(offences), pick(premises), rng.IntN(8) == 0, rng.IntN(5) == 0,
			rng.IntN(2500), rng.IntN(25), 1+rng.IntN(50), 1+rng.IntN(77), rng.IntN(26), plane, t.Year(),
			t.Truncate(24*time.Hour).Add(183*time.Hour).Format(layout), place)
	}
	return c, errors.Join(w.Flush(), ctx.Err())
}
