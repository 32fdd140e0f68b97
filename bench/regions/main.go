// Command regions compares the CPU time of labelling points with the polygon that holds
// them, by package region and by GeoPandas' sjoin, on districts that it generates:
//
//	go run ./bench/regions [-points 1000000] [-vertices 200]
//
// Knoxflow's time is that of a whole process, which reads the files, validates the polygons
// and builds its index. That of GeoPandas, in the Python that KNOXFLOW_PYTHON names, is of
// the call to sjoin alone. The labels must agree.
package main

import (
	"context"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"knoxflow/bench/internal/measure"
	"knoxflow/pointproc"
	"knoxflow/pointproc/region"
)

//go:embed sjoin.py
var script string

const columns, rows = 25, 20

type answer struct {
	Seconds  float64 `json:"seconds"`
	Checksum int64   `json:"checksum"`
}

func main() {
	points := flag.Int("points", 1_000_000, "the points to label")
	vertices := flag.Int("vertices", 200, "those of each of the 500 polygons")
	child := flag.Bool("label", false, "label the two files given, as the benchmark's own child does")
	measure.Main(func(ctx context.Context) error {
		if *child {
			return label(flag.Arg(0), flag.Arg(1))
		}
		return compare(ctx, *points, *vertices)
	})
}

// districts tiles the plane with squares, and bends it so that their borders meander.
func districts(perSide int) (rings []region.Ring) {
	for cell := range columns * rows {
		var ring region.Ring
		x, y := cell%columns*perSide, cell/columns*perSide
		for _, step := range [][2]int{{1, 0}, {0, 1}, {-1, 0}, {0, -1}} {
			for range perSide {
				u, v := float64(x)/float64(perSide), float64(y)/float64(perSide)
				u += 0.1 * math.Sin(7*v)
				ring = append(ring, region.Point{u, v + 0.1*math.Sin(5*u)})
				x, y = x+step[0], y+step[1]
			}
		}
		rings = append(rings, ring)
	}
	return rings
}

func compare(ctx context.Context, points, vertices int) (err error) {
	if points < 1 || vertices < 4 {
		return errors.New("-points must be at least 1, and -vertices at least 4")
	}
	dir, err := os.MkdirTemp("", "knoxflow-bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	var xy []byte
	random := pointproc.Stream(1, 0)
	for range points {
		xy = binary.LittleEndian.AppendUint64(xy, math.Float64bits(columns*random.Float64()))
		xy = binary.LittleEndian.AppendUint64(xy, math.Float64bits(rows*random.Float64()))
	}
	rings, errRings := json.Marshal(districts(vertices / 4))
	self, errSelf := os.Executable()
	pointsPath, polygonsPath := filepath.Join(dir, "points"), filepath.Join(dir, "polygons.json")
	if err := errors.Join(errRings, errSelf, os.WriteFile(pointsPath, xy, 0o600), os.WriteFile(polygonsPath, rings, 0o600)); err != nil {
		return err
	}
	own, errOwn := measure.Process(ctx, self, "-label", pointsPath, polygonsPath)
	other, errOther := measure.Process(ctx, measure.Python(), "-c", script, pointsPath, polygonsPath)
	if err := errors.Join(errOwn, errOther); err != nil {
		return err
	}
	var ours, theirs answer
	if err := errors.Join(json.Unmarshal(own.Stdout, &ours), json.Unmarshal(other.Stdout, &theirs)); err != nil {
		return err
	}
	if ours.Checksum != theirs.Checksum {
		return fmt.Errorf("the labels differ: their checksum is %d, and that of GeoPandas %d", ours.Checksum, theirs.Checksum)
	}
	fmt.Printf("%d points, %d polygons of %d vertices\nKnoxflow %.3f CPU s\nsjoin    %.3f CPU s, %.1f times as long\n",
		points, columns*rows, vertices/4*4, own.CPU.Seconds(), theirs.Seconds, theirs.Seconds/own.CPU.Seconds())
	return nil
}

func label(pointsPath, polygonsPath string) error {
	xy, errPoints := os.ReadFile(pointsPath)
	text, errPolygons := os.ReadFile(polygonsPath)
	var rings []region.Ring
	if err := errors.Join(errPoints, errPolygons, json.Unmarshal(text, &rings)); err != nil {
		return err
	}
	var polygons []region.Polygon
	for _, ring := range rings {
		polygons = append(polygons, region.Polygon{Parts: []region.Part{{ring}}})
	}
	r, err := region.New(polygons)
	if err != nil {
		return err
	}
	at := func(k int) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(xy[8*k:])) }
	var result answer
	for i := range len(xy) / 16 {
		result.Checksum += int64(i+1) * int64(r.Locate(at(2*i), at(2*i+1))+1)
	}
	return json.NewEncoder(os.Stdout).Encode(result)
}
