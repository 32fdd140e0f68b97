package knox

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"strconv"
	"testing"

	"knoxflow/internal/refdata"
	"knoxflow/pointproc"
)

func TestBurkitt(t *testing.T) {
	type counts struct {
		Statistic int64
		Expected  float64
		PPoisson  float64 `json:"p_poisson"`
	}
	var reference struct {
		Burkitt struct {
			Delta, Tau           float64
			CloseInSpace         int64 `json:"pairs_close_in_space"`
			Exclusive, Inclusive counts
		}
	}
	if err := json.Unmarshal(must(os.ReadFile(refdata.Path(t, "events/expected.json"))), &reference); err != nil {
		t.Fatal(err)
	}
	var p pointproc.Pattern
	for _, row := range must(csv.NewReader(bytes.NewReader(must(os.ReadFile(refdata.Path(t, "events/burkitt.csv"))))).ReadAll())[1:] {
		for i, column := range []*[]float64{&p.X, &p.Y, &p.T} {
			*column = append(*column, must(strconv.ParseFloat(row[i], 64)))
		}
	}
	b := reference.Burkitt
	for inclusive, want := range map[bool]counts{false: b.Exclusive, true: b.Inclusive} {
		r := must(OneSample(t.Context(), p, Options{Delta: b.Delta, Tau: b.Tau, Inclusive: inclusive, Count: 1}))
		if r.Statistic != want.Statistic || r.CloseInSpace != b.CloseInSpace ||
			math.Abs(r.Expected-want.Expected) > 1e-12 || math.Abs(r.PPoisson-want.PPoisson) > 1e-12 {
			t.Errorf("inclusive %v: got %+v, want %+v", inclusive, r, want)
		}
	}
}
