package stages_test

import (
	"encoding/json"
	"fmt"
	"testing"
)

func TestLocalKnoxFindsAPlantedCluster(t *testing.T) {
	text := "x,y,t\n"
	for i := range 6 {
		text += fmt.Sprintf("10,50.0000%d,%d\n", i, i)
	}
	for i := range 60 {
		text += fmt.Sprintf("%d,40,%d\n", i, 100+7*i)
	}
	for with, geometry := range map[string]string{"lonlat": `{"type":"Point","coordinates":[10,50]}`, "planar, unit: km": "null"} {
		o := try(t, `
	events: {uses: ingest, with: {path: e.csv, x: x, y: y, coordinates: `+with+`}}
	local: {uses: local_knox, in: {events: events}, with: {delta: 100m, tau: 10}}`, files{"e.csv": text}).mustSucceed()
		var collection struct {
			Features []struct {
				Geometry   json.RawMessage
				Properties map[string]any
			}
		}
		if err := json.Unmarshal([]byte(o.read("local", "geojson")), &collection); err != nil {
			t.Fatal(err)
		}
		if o.number("local", "hot") != 6 || len(collection.Features) != 66 {
			t.Fatalf("%s: %g hot of %d", with, o.number("local", "hot"), len(collection.Features))
		}
		if first := collection.Features[0]; string(first.Geometry) != geometry || first.Properties["hot"] != true || first.Properties["close"] != 5.0 || first.Properties["y"] != 50.0 {
			t.Errorf("%s: the first feature is %+v", with, first)
		}
		table := o.table("local", "local")
		for column := 3; column < int(table.NumCols()); column++ {
			name, values := table.ColumnName(column), table.Column(column)
			if got, want := values.ValueStr(0), fmt.Sprint(collection.Features[0].Properties[name]); got != want {
				t.Errorf("%s is %s in the table and %s in the GeoJSON", name, got, want)
			}
		}
	}
}
