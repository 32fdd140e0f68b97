package dataset

import (
	"fmt"

	"knoxflow/internal/crs"
	"knoxflow/pointproc/region"
)

// system returns the coordinate system of places in these units.
func (u Units) system() (*crs.System, error) {
	switch {
	case u.Coordinates == LonLat:
		return crs.LonLat, nil
	case u.CRS == "":
		return nil, fmt.Errorf("%s are in no known coordinate system; set crs where the file is read", u.DescribePlaces())
	}
	return crs.Parse(u.CRS)
}

// In returns the region in the coordinates of some events. If neither is in a
// known system, they must have the same unit, and the region is returned as it is.
func (r *Region) In(u Units) (*region.Region, error) {
	if r.Coordinates == u.Coordinates && r.CRS == u.CRS && r.Unit == u.Unit {
		return r.Region, nil
	}
	if _, err := r.system(); err != nil {
		return nil, err
	}
	return nil, fmt.Errorf("the region has %s, but the events have %s", r.DescribePlaces(), u.DescribePlaces())
}
