package crs

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
)

// An object is any part of PROJJSON, with the members that matter here.
type object struct {
	Schema     string    `json:"$schema,omitempty"`
	Type       string    `json:"type,omitempty"`
	Name       string    `json:"name,omitempty"`
	Source     *object   `json:"source_crs,omitempty"`
	Components []*object `json:"components,omitempty"`
	Base       *object   `json:"base_crs,omitempty"`

	Datum     *object   `json:"datum,omitempty"`
	Ensemble  *object   `json:"datum_ensemble,omitempty"`
	Ellipsoid *object   `json:"ellipsoid,omitempty"`
	A         *quantity `json:"semi_major_axis,omitempty"`
	InvF      float64   `json:"inverse_flattening,omitempty"`
	Meridian  *object   `json:"prime_meridian,omitempty"`
	Longitude *quantity `json:"longitude,omitempty"`

	Conversion *object  `json:"conversion,omitempty"`
	Method     *object  `json:"method,omitempty"`
	Parameters []object `json:"parameters,omitempty"`
	Value      *float64 `json:"value,omitempty"`

	System       *object  `json:"coordinate_system,omitempty"`
	Subtype      string   `json:"subtype,omitempty"`
	Axes         []object `json:"axis,omitempty"`
	Abbreviation string   `json:"abbreviation,omitempty"`
	Direction    string   `json:"direction,omitempty"`
	Unit         any      `json:"unit,omitempty"` // a name, or an object with a conversion_factor

	ID identifier `json:"id,omitzero"`
}

type identifier struct {
	Authority string `json:"authority"`
	Code      any    `json:"code"`
}

func identify(code string) identifier {
	authority, digits, _ := strings.Cut(code, ":")
	if number, err := strconv.Atoi(digits); err == nil {
		return identifier{authority, number}
	}
	return identifier{}
}

func (id identifier) code() string { return Code(fmt.Sprint(id.Authority, ":", id.Code)) }

// A quantity is a number, which may be written with its unit.
type quantity float64

func (q *quantity) UnmarshalJSON(data []byte) error {
	var with struct {
		Value float64
		Unit  any
	}
	if json.Unmarshal(data, &with) != nil {
		return json.Unmarshal(data, (*float64)(q))
	}
	*q = quantity(with.Value * size(with.Unit))
	return nil
}

// size returns a unit in metres or radians, or 0.
func size(unit any) float64 {
	if described, ok := unit.(map[string]any); ok {
		factor, _ := described["conversion_factor"].(float64)
		return factor
	}
	name, _ := unit.(string)
	return map[string]float64{"metre": 1, "unity": 1, "degree": degree}[name]
}

// present returns the first of some parts that is there, or an empty one.
func present(parts ...*object) *object { return cmp.Or(cmp.Or(parts...), &object{}) }

func readPROJJSON(data []byte) (d definition, err error) {
	o := &object{}
	if err := json.Unmarshal(data, o); err != nil {
		return d, err
	}
	for o.Source != nil || len(o.Components) > 0 {
		o = present(o.Source, cmp.Or(o.Components...))
	}
	d.projected = o.Type == "ProjectedCRS"
	if !d.projected && o.Type != "GeographicCRS" && o.Type != "" {
		return d, fmt.Errorf("%.30s is neither a geographic nor a projected system", o.Type)
	}
	base, conversion := present(o.Base, o), present(o.Conversion)
	datum := present(base.Datum, base.Ensemble)
	d.name, d.code, d.datum, d.baseCode, d.method = o.Name, o.ID.code(), datum.Name, base.ID.code(), present(conversion.Method).Name
	d.a = float64(*cmp.Or(present(datum.Ellipsoid).A, new(quantity)))
	d.meridian = float64(*cmp.Or(present(datum.Meridian).Longitude, new(quantity)))
	for _, p := range conversion.Parameters {
		d.values = append(d.values, value{p.Name, *cmp.Or(p.Value, new(float64)), size(p.Unit)})
	}
	for _, axis := range present(o.System).Axes {
		d.directions, d.metres = append(d.directions, axis.Direction), cmp.Or(d.metres, size(axis.Unit))
	}
	if !d.projected {
		d.angle = d.metres
	}
	return d, nil
}

// PROJJSON describes the system for GeoParquet.
func (s *System) PROJJSON() []byte {
	d := s.datum
	o := &object{
		Type: "GeographicCRS", Name: d.short, ID: identify(d.code),
		Datum: &object{Type: "GeodeticReferenceFrame", Name: d.name, Ellipsoid: &object{Name: d.ellipsoid.name, A: new(quantity(d.a)), InvF: d.invF}},
		System: &object{Subtype: "ellipsoidal", Axes: []object{
			{Name: "Geodetic latitude", Abbreviation: "Lat", Direction: "north", Unit: "degree"},
			{Name: "Geodetic longitude", Abbreviation: "Lon", Direction: "east", Unit: "degree"},
		}},
	}
	if !s.Geographic() {
		o = s.projectedFrom(o)
	}
	o.Schema = "https://proj.org/schemas/v0.7/projjson.schema.json"
	data, _ := json.Marshal(o) // its numbers are finite
	return data
}

func (s *System) projectedFrom(base *object) *object {
	var length any = s.unit.name
	if s.unit.metres != 1 {
		length = map[string]any{"type": "LinearUnit", "name": s.unit.name, "conversion_factor": s.unit.metres}
	}
	conversion := &object{Name: s.name, Method: &object{Name: s.method.name, ID: identifier{"EPSG", s.method.code}}}
	for _, p := range s.method.parameters {
		v, in := s.parameters[p.slot], any("degree")
		switch p.slot {
		case scale:
			in = "unity"
		case falseEasting, falseNorthing:
			v, in = round(v/s.unit.metres, 7), length
		}
		conversion.Parameters = append(conversion.Parameters, object{Name: p.name, Value: &v, Unit: in, ID: identifier{"EPSG", p.code}})
	}
	axes := []object{{Name: "Easting", Abbreviation: "E", Direction: "east", Unit: length}, {Name: "Northing", Abbreviation: "N", Direction: "north", Unit: length}}
	if s.northFirst {
		axes[0], axes[1] = axes[1], axes[0]
	}
	return &object{Type: "ProjectedCRS", Name: s.name, Base: base, Conversion: conversion, System: &object{Subtype: "Cartesian", Axes: axes}, ID: identify(s.code)}
}
