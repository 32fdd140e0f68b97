package stages_test

import (
	"strings"
	"testing"
)

func TestCausalWithholdsItsVerdictOnHotSpots(t *testing.T) {
	o := try(t, `
	spots: {uses: simulate, with: {model: inhomogeneous_poisson, mu: 30, hot_spots: [{x: 0.25, y: 0.7, sigma: 0.02, events: 25}, {x: 0.7, y: 0.2, sigma: 0.02, events: 8}]}}
	families: {uses: simulate, with: {model: hawkes, kernel: half_normal, mu: 30, kappa: 0.7, sigma: 0.0002, sigma_t: 0.0002}}
	fooled: {uses: causal, in: {events: spots}, with: &test {count: 9, level: 0.1, particles: 8}}
	sound: {uses: causal, in: {events: families}, with: *test}`, nil).mustSucceed()
	if o.number("fooled", "rejected") != 1 || o.number("fooled", "triggering") != 0 ||
		!strings.Contains(o.warnings("fooled"), "does not show triggering") {
		t.Errorf("hot spots: %s", o.read("fooled", "summary"))
	}
	if o.number("sound", "triggering") != 1 || o.number("sound", "p_checked") != 0.1 {
		t.Errorf("a Hawkes process: %s", o.read("sound", "summary"))
	}
}
