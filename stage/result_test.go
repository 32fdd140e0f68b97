package stage

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"knoxflow/pipeline/artifact"
)

type interval struct {
	Low  float64  `key:"low"`
	High *float64 `key:"high"`
}

type outcome struct {
	P        float64  `key:"p"`
	Ratio    *float64 `key:"ratio"`
	Interval *interval
	Caveat   string `key:"caveat" omit:"zero"`
}

func decoded(t *testing.T, text string) (o outcome, err error) {
	t.Helper()
	summary, err := artifact.DecodeSummary([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	err = read(summary, reflect.ValueOf(&o).Elem())
	return o, err
}

func TestAResultComesBackFromItsSummary(t *testing.T) {
	two := 2.0
	for want, result := range map[string]outcome{
		`{"p":0,"ratio":null}`: {},
		`{"p":0.5,"ratio":2,"low":0,"high":null,"caveat":"few"}`: {0.5, &two, &interval{}, "few"},
	} {
		var summary artifact.Summary
		write(summary.Set, reflect.ValueOf(result))
		text, err := json.Marshal(summary)
		if err != nil || string(text) != want {
			t.Errorf("wrote %s, %v; want %s", text, err, want)
		}
		if back, err := decoded(t, want); err != nil || !reflect.DeepEqual(back, result) {
			t.Errorf("%s is read as %+v, %v", want, back, err)
		}
	}
}

func TestAMissingValueIsNeverReadAsZero(t *testing.T) {
	for text, want := range map[string]string{
		`{"ratio":1}`:          "no p",
		`{"p":null,"ratio":1}`: "p in its summary is null",
		`{"p":"a","ratio":1}`:  "p in its summary",
	} {
		if _, err := decoded(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
	if o, err := decoded(t, `{"p":1,"ratio":1,"high":3}`); err != nil || o.Interval != nil {
		t.Errorf("half of a group is read as %+v, %v", o.Interval, err)
	}
}
