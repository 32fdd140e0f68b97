package stages_test

import (
	"strings"
	"testing"
)

func TestEnvelopeAnswersInWords(t *testing.T) {
	o := try(t, `
	even: {uses: simulate, with: {model: poisson, mu: 60}}
	clustered: {uses: simulate, with: {model: hawkes, mu: 30, theta: 0.6, omega: 50, sigma: 0.02}}
	sop: {uses: permute, in: {events: clustered}, with: {count: 39}}
	safe: {uses: envelope, in: {events: even}, with: {count: 199, level: 0.01}}
	unsafe: {uses: envelope, in: {events: clustered}, with: {count: 199}}
	blind: {uses: envelope, in: {events: even}, with: {count: 19, rmax: 0.000001}}
	match: {uses: envelope, in: {events: clustered, permutations: sop}}`, nil).mustSucceed()
	for stage, want := range map[string]string{"safe": "looks safe", "unsafe": "is not safe", "blind": "unknown", "match": "match the data"} {
		if got, _ := o.value(stage, "verdict").(string); !strings.Contains(got, want) {
			t.Errorf("%s says %q, want %q", stage, got, want)
		}
		if got := o.value(stage, "safe"); got != map[string]any{"safe": true, "unsafe": false}[stage] {
			t.Errorf("safe of %s is %v", stage, got)
		}
	}
}
