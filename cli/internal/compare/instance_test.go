package compare

import (
	"fmt"
	"testing"

	"knoxflow/pipeline"
	"knoxflow/pipeline/store"
)

func TestAnInputIsComparedOnThePartOfASweepThatItGathers(t *testing.T) {
	run := func(city string, inB byte) side {
		m := &pipeline.Manifest{Order: []string{"t[city=a]", "t[city=b]"}, Stages: map[string]*pipeline.Result{
			"t[city=a]": {Stage: "t", Matrix: map[string]string{"city": "a"}, Outputs: map[string]store.Digest{"out": {0}}},
			"t[city=b]": {Stage: "t", Matrix: map[string]string{"city": "b"}, Outputs: map[string]store.Digest{"out": {inB}}},
			"g":         {Key: "k", In: map[string]string{"from": "t.out"}, Within: map[string]map[string]string{"from": {"city": city}}},
		}}
		return newSide(m)
	}
	for want, both := range map[string]pair{
		"[]":                 {run("a", 1), run("a", 2)},
		"[input]":            {run("b", 1), run("b", 2)},
		"[connection input]": {run("a", 1), run("b", 1)},
	} {
		var kinds []Kind
		for _, c := range both.instance(t.Context(), "g") {
			kinds = append(kinds, c.Kind)
		}
		if got := fmt.Sprint(kinds); got != want {
			t.Errorf("the changes are %s; want %s", got, want)
		}
	}
}
