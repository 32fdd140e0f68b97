package words

import (
	"math"
	"testing"
)

func TestNumber(t *testing.T) {
	for v, want := range map[float64]string{
		0: "0", 7: "7", 100: "100", 1080: "1,080", -103175.7: "−103,175.7", 103175.02: "103,175.0",
		1234567.8: "1,234,568", 123456789012: "123,456,789,012", 1234.5678: "1,234.6", 999.9999: "1,000.0",
		0.05: "0.05", 0.30000000000000004: "0.3", 0.0123456: "0.012346", 0.0001: "0.0001", -2.5: "−2.5",
		1.23456e-7: "1.2346e−7", -2e20: "−2e20", math.Inf(1): "∞", math.Inf(-1): "−∞", math.NaN(): "undefined",
	} {
		if got := Number(v); got != want {
			t.Errorf("Number(%v) is %s, want %s", v, got, want)
		}
	}
	if got := Number(math.Copysign(0, -1)); got != "0" {
		t.Errorf("negative zero is %s", got)
	}
}

func TestQuantity(t *testing.T) {
	for _, c := range []struct {
		v          float64
		unit, want string
	}{
		{1080.4, "m", "1,080\u00a0m"}, {999.7, "m", "1,000\u00a0m"}, {21, "days", "21\u00a0days"}, {0, "m", "0\u00a0m"},
		{1.2345, "km", "1.23\u00a0km"}, {-0.012345, "s", "−0.0123\u00a0s"}, {123456.7, "", "123,457"}, {2.5e-9, "", "2.5e−9"},
	} {
		if got := Quantity(c.v, c.unit); got != c.want {
			t.Errorf("Quantity(%v, %q) is %q, want %q", c.v, c.unit, got, c.want)
		}
	}
}

func TestFixed(t *testing.T) {
	if got := Fixed(-1234567.5, 2); got != "−1,234,567.50" {
		t.Errorf("got %s", got)
	}
}
