package timeonly

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"knoxflow/pipeline"
	"knoxflow/pipeline/spec"
	"knoxflow/stages/internal/shared"
)

const mostRadii = 1000

// radii are rising distances in time: one, a list, or {from, to, step}.
type radii struct{ list []spec.Duration }

// UnmarshalValue implements [spec.Unmarshaler].
func (r *radii) UnmarshalValue(v *spec.Value) error {
	items := v.AsList()
	if v.Kind == spec.Map {
		items = []*spec.Value{v.Get("from"), v.Get("to"), v.Get("step")}
		if len(v.Fields) != 3 || slices.Contains(items, nil) {
			return errors.New("give from, to and step, as in {from: 1, to: 15, step: 1}")
		}
	}
	list := make([]spec.Duration, len(items))
	for i, item := range items {
		if err := list[i].UnmarshalValue(item); err != nil {
			return err
		}
		if list[i].Value == 0 || list[i].HasUnit != list[0].HasUnit {
			return errors.New("give distances above 0, all with a unit or all without")
		}
	}
	if v.Kind == spec.Map {
		from, to, step := list[0], list[1].Value, list[2].Value
		list = nil
		for k := range int(min(max(math.Floor((to-from.Value)/step+1e-9), -1), mostRadii)) + 1 {
			list = append(list, spec.Duration{Value: from.Value + float64(float64(k)*step), HasUnit: from.HasUnit})
		}
	}
	if len(list) == 0 || len(list) > mostRadii {
		return fmt.Errorf("give from 1 to %d distances", mostRadii)
	}
	for i := 1; i < len(list); i++ {
		if list[i].Value <= list[i-1].Value {
			return errors.New("give the distances in rising order")
		}
	}
	r.list = list
	return nil
}

// JSONSchema implements [spec.Unmarshaler].
func (*radii) JSONSchema() map[string]any {
	one := new(spec.Duration).JSONSchema()
	return map[string]any{"title": "duration, list of them, or {from, to, step}", "anyOf": []any{
		one,
		map[string]any{"type": "array", "items": one, "minItems": 1, "maxItems": mostRadii},
		map[string]any{"type": "object", "properties": map[string]any{"from": one, "to": one, "step": one},
			"required": []string{"from", "to", "step"}, "additionalProperties": false},
	}}
}

// MarshalJSON writes one distance by itself, and several as a list.
func (r radii) MarshalJSON() ([]byte, error) {
	if len(r.list) == 1 {
		return json.Marshal(r.list[0])
	}
	return json.Marshal(r.list)
}

// cells converts the distances, which must be below half the period.
func (r *radii) cells(p *shared.Processes) ([]float64, error) {
	values := make([]float64, len(r.list))
	for i, d := range r.list {
		var err error
		if values[i], err = p.InCells("r", d); err != nil {
			return nil, err
		}
		if 2*values[i] >= p.Cells {
			return nil, pipeline.KeyErrorf("r", "r reaches %s, but the period is only %s; give distances below half of that", d, p.Duration(p.Cells))
		}
	}
	return values, nil
}
