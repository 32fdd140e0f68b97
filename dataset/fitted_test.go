package dataset

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestStoredFormsOfAFit(t *testing.T) {
	rows := []Column{Floats("estimate", []float64{1})}
	read := func(key, text string) (*Fitted, error) {
		table, err := describedTable(key, json.RawMessage(text), rows)
		if err != nil {
			t.Fatal(err)
		}
		return ReadFitted(table)
	}
	// This is as 0.2.0 wrote it.
	f, err := read("knoxflow.fit", `{"coordinates":"planar","calendar":false,"zoned":false,"window":{"x":[0,1],"y":[0,2],"t":[0,3]},
		"model":"hawkes","kernel":"exponential","converged":true,"rate":5,"kappa":0.5,"sigma":0.1,"sigma_t":0.2}`)
	if err != nil || f.Rate != 5 || f.SigmaT != 0.2 {
		t.Fatal(f, err)
	}
	if _, err := f.Process(); err != nil {
		t.Error(err)
	}
	if _, err := read("knoxflow.model", `{"version":3,"model":"hawkes","rate":"another type"}`); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a later form gives %v", err)
	}
	f.Magnitudes = &Magnitudes{Column: "mag", Mc: 2}
	table, err := f.Table(rows)
	if err != nil || table.Schema().Metadata().FindKey("knoxflow.fit") >= 0 {
		t.Errorf("0.2.0 would read a model with magnitudes as one without (%v)", err)
	}
	if again, err := ReadFitted(table); err != nil || *again.Magnitudes != *f.Magnitudes {
		t.Error(again, err)
	}
}
