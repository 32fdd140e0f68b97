package regionfile

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"knoxflow/dataset"
	"knoxflow/internal/crs"
	"knoxflow/internal/eventfile/table"
	"knoxflow/pointproc/region"
)

// A frame says what a file's numbers are, and what the region's will be.
type frame struct {
	system *crs.System // nil for a plane in no known system
	units  dataset.Units
}

// chooseFrame weighs the options against the system that the file states, if any.
func (r *reading) chooseFrame(stated string) error {
	planar := r.Coordinates == dataset.Planar || r.Unit != ""
	if r.Coordinates == dataset.LonLat && planar {
		return optionErrorf("unit", "unit is for planar coordinates; remove it or coordinates: lonlat")
	}
	system, err := r.chooseSystem(stated, planar)
	if err != nil {
		return err
	}
	units := dataset.Units{Coordinates: dataset.Planar}
	switch {
	case system == nil:
		units.Unit = cmp.Or(r.Unit, r.geometry.Unit)
	case !planar && (system.Geographic() || system.String() == crs.WebMercator):
		units.Coordinates = dataset.LonLat
	case r.Unit != "" && r.Unit != system.Unit():
		return optionErrorf("unit", "unit is %s, but %s is in %s; remove unit, or correct crs", r.Unit, system.Name(), system.Unit())
	default:
		units.Unit, units.CRS = system.Unit(), system.String()
	}
	if units.CRS == crs.WebMercator {
		r.warnf("Web Mercator stretches areas (by 70%% at latitude 40); remove coordinates and unit to have the region converted to longitude and latitude")
	}
	r.frame = &frame{system, units}
	return nil
}

func (r *reading) chooseSystem(stated string, planar bool) (*crs.System, error) {
	own, unknown := crs.Parse(stated)
	if r.CRS != "" {
		system, err := crs.Parse(r.CRS)
		switch {
		case err != nil:
			return nil, optionErrorf("crs", "%w", err)
		case system.Geographic() && planar, !system.Geographic() && r.Coordinates == dataset.LonLat:
			return nil, optionErrorf("crs", "crs is %s, which contradicts coordinates or unit; crs alone is enough", system.Name())
		case unknown == nil && own != crs.LonLat && own.String() != system.String():
			r.warnf("the file states the system %s, and crs overrules it with %s; to convert instead, remove crs", own.Name(), system.Name())
		}
		return system, nil
	}
	switch {
	case planar && (unknown != nil || own.Geographic()):
		return nil, nil
	case r.Coordinates == dataset.LonLat && (unknown != nil || !own.Geographic()):
		return crs.LonLat, nil
	case stated == "" || strings.HasPrefix(stated, table.Unstated):
		return nil, optionErrorf("crs", "the coordinate system is %s; set crs to its code, such as EPSG:32619, or coordinates to lonlat or planar", cmp.Or(stated, "not stated"))
	case unknown != nil:
		return nil, optionErrorf("crs", "the file's coordinate system, %.100q, is not known; convert it to EPSG:4326 in a GIS, or set crs to its code, or, if the events are in it too, set coordinates to planar or lonlat", stated)
	}
	return own, nil
}

// frameOfCells goes by the system that the shapes state for themselves, as those from PostGIS do.
func (r *reading) frameOfCells() error {
	first := r.features[0]
	for _, f := range r.features {
		if f.srid != first.srid {
			return fmt.Errorf("%s has the SRID %d, and %s has %d; export all in one system", f, f.srid, first, first.srid)
		}
	}
	switch {
	case r.frame != nil:
		return nil
	case first.srid == 0:
		return r.chooseFrame("")
	}
	return r.chooseFrame(fmt.Sprint("EPSG:", first.srid))
}

// place puts every vertex in the region's coordinates.
func (r *reading) place() error {
	if err := r.frameOfCells(); err != nil {
		return err
	}
	system := r.frame.system
	if system == nil {
		return r.closeRings()
	}
	r.System = system.Name()
	err := r.checkPlaces(system)
	if err == nil {
		err = r.closeRings()
	}
	if err != nil || r.frame.units.Coordinates == dataset.Planar {
		return err
	}
	r.Converted = system.String() != crs.LonLat.String()
	if warning := system.ShiftWarning(crs.LonLat); warning != "" {
		r.warnf("%s", warning)
	}
	err = r.eachRing(func(ring region.Ring) (err error) {
		for i := 0; r.Converted && i < len(ring) && err == nil; i++ {
			ring[i][0], ring[i][1], err = system.ToLonLat(ring[i][0], ring[i][1])
		}
		return err
	})
	if err != nil {
		return err
	}
	return r.unwrap()
}

// eachRing adds the feature to any error.
func (r *reading) eachRing(visit func(region.Ring) error) error {
	for _, f := range r.features {
		for _, ring := range f.rings() {
			if err := visit(ring); err != nil {
				return fmt.Errorf("%s: %w", f, err)
			}
		}
	}
	return nil
}

// checkPlaces refuses numbers that cannot be in a system.
func (r *reading) checkPlaces(system *crs.System) error {
	var all region.Ring
	for _, f := range r.features {
		for _, ring := range f.rings() {
			all = append(all, ring...)
		}
	}
	low, high := bounds(all)
	if !system.Geographic() {
		warning, err := system.Check((low[0]+high[0])/2, (low[1]+high[1])/2)
		if err != nil {
			return optionErrorf("crs", "the middle of the region does not fit its system: %w; set crs to the right one", err)
		}
		if warning != "" {
			r.warnf("the middle of the region may not fit its system: %s", warning)
		}
		return nil
	}
	fix := "if the numbers are on a plane, set crs to its code, or coordinates: planar"
	if max(-low[0], high[0]) <= 90 && max(-low[1], high[1]) <= 180 {
		fix = "the axes look swapped, so write longitude first, as with QGIS's Swap X and Y coordinates; or, " + fix
	}
	err := r.eachRing(func(ring region.Ring) error {
		for _, p := range ring {
			if !(math.Abs(p[0]) <= 360 && math.Abs(p[1]) <= 90) {
				return optionErrorf("coordinates", "the vertex (%.10g, %.10g) cannot be a longitude and a latitude; %s", p[0], p[1], fix)
			}
		}
		return nil
	})
	if (high[1] < -60 || low[1] > 72) && max(-low[0], high[0]) <= 90 {
		r.warnf("the region lies in Antarctica or the high Arctic, near latitude %.0f; if it should not, its axes are swapped, so write longitude first", low[1])
	}
	return err
}
