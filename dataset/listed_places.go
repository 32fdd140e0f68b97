package dataset

import (
	"encoding/json"
	"fmt"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"knoxflow/pointproc/place"
)

const (
	placesKey     = "knoxflow.places"
	placesVersion = 1
)

// MaxPlaces bounds the [Places] that a table lists.
const MaxPlaces = 250_000

// Places are the named places at which some events could have been, whether or not any was.
type Places struct {
	Names []string  `json:"names"`
	X     []float64 `json:"x"`
	Y     []float64 `json:"y"`
}

type placesDescription struct {
	Version int `json:"version"`
	Places
}

// Declare returns a table of events with the places in its metadata.
func (p *Places) Declare(table arrow.Record) (arrow.Record, error) {
	text, err := json.Marshal(placesDescription{placesVersion, *p})
	if err != nil {
		return nil, err
	}
	pairs := table.Schema().Metadata().ToMap()
	pairs[placesKey] = string(text)
	metadata := arrow.MetadataFrom(pairs)
	return array.NewRecord(arrow.NewSchema(table.Schema().Fields(), &metadata), table.Columns(), table.NumRows()), nil
}

// PlacesOf returns the places that a table lists, or nil if it lists none.
func PlacesOf(table arrow.Record) (*Places, error) {
	var about placesDescription
	switch declared, err := readDescription(table, placesKey, &about); {
	case err != nil || !declared:
		return nil, err
	case about.Version != placesVersion:
		return nil, fmt.Errorf("its places are in format %d, which this release does not read; upgrade Knoxflow", about.Version)
	case len(about.X) != len(about.Names) || len(about.Y) != len(about.Names):
		return nil, fmt.Errorf("its %s metadata has lists of unequal lengths; read the files again with an ingest stage", placesKey)
	}
	return &about.Places, nil
}

// Find returns for each event the index of a place that it is at, or -1.
func (p *Places) Find(e *Events) []int {
	index := place.NewIndex(e.Geographic, e.PlaceTolerance())
	var distinct []int
	for i := range p.X {
		if _, found := index.Find(p.X[i], p.Y[i]); !found {
			index.Add(p.X[i], p.Y[i])
			distinct = append(distinct, i)
		}
	}
	at := make([]int, e.Len())
	for i := range at {
		at[i] = -1
		if k, found := index.Find(e.X[i], e.Y[i]); found {
			at[i] = distinct[k]
		}
	}
	return at
}
