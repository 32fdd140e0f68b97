package eventfile

import "knoxflow/dataset"

// ReadPlaces returns every place of the file that o.Places names, in its order.
func ReadPlaces(o Options) (*dataset.Places, error) {
	g, err := readGazetteer(o.Places)
	if err == nil {
		_, err = g.orient(o)
	}
	if err != nil {
		return nil, optionErrorf("places", "places: %s: %w", o.Places, err)
	}
	places := &dataset.Places{Names: make([]string, len(g.x)), X: g.x, Y: g.y}
	for name, i := range g.index {
		places.Names[i] = name
	}
	return places, nil
}
