package stages_test

import (
	"fmt"
	"strings"
	"testing"
)

// Each pair's verdict must be the one that its two sets of p-values give. Over
// 20 independent clustered pairs, the tests disagree on about 8.
func TestDisagreementIsSaidPlainly(t *testing.T) {
	o := try(t, `
	a: {uses: simulate, matrix: {trial: {range: 20}}, with: {model: hawkes, mu: 20, theta: 0.7, omega: 100, sigma: 0.01}}
	b: {uses: simulate, with: {model: neyman_scott, mu: 20, kappa: 6, sigma: 0.01, sigma_t: 0.01}}
	sop: {uses: permute, seed: 5, in: {events: b}, with: {count: 59}}
	random: {uses: permute, seed: 5, in: {events: b}, with: {count: 59, method: random}}
	k: {uses: knox, in: {a: a, b: b, permutations: sop}, with: {delta: 0.1, tau: 0.1}}
	r: {uses: knox, in: {a: a, b: b, permutations: random}, with: {delta: 0.1, tau: 0.1}}`, nil).mustSucceed()
	seen := map[bool]bool{}
	for trial := range 20 {
		k, r := fmt.Sprintf("k[trial=%d]", trial), fmt.Sprintf("r[trial=%d]", trial)
		want := false
		for _, p := range []string{"p_two_sided", "p_greater"} {
			o.near(k, "random_"+p, o.number(r, p), 0)
			want = want || (o.number(k, p) <= 0.05) != (o.number(r, p) <= 0.05)
		}
		said := strings.Contains(o.warnings(k), "the tests disagree") && strings.Contains(o.warnings(k), "the random test finds")
		if seen[want] = true; o.value(k, "disagree") != want || said != want {
			t.Errorf("%s: disagree is %v, with the warnings %q", k, o.value(k, "disagree"), o.warnings(k))
		}
	}
	if len(seen) != 2 {
		t.Errorf("the trials gave only %v", seen)
	}
}

func TestPermuteWarnsOfPoorPermutations(t *testing.T) {
	// One burst at one place, among scattered events: only the data's own
	// arrangement has the data's L function.
	burst := "x,y,t\n"
	for i := range 30 {
		burst += fmt.Sprintf("%d,%d,%g\n%d,%d,%d\n", 500+i%5, 500+i/5, 500+float64(i)/10, 200+i*13%30*30, 200+i*7%30*30, i*33)
	}
	o := try(t, `
	burst: {uses: ingest, with: {path: burst.csv}}
	rebuilt: {uses: permute, in: {events: burst}, with: {count: 5}}
	e: {uses: simulate, with: {model: hawkes, mu: 300, theta: 0.75, omega: 100, sigma: 0.01}}
	fine: {uses: permute, in: {events: e}, with: {count: 3}}
	loose: {uses: permute, in: {events: e}, with: {count: 3, tolerance: 0.01}}
	idle: {uses: permute, in: {events: e}, with: {count: 3, tolerance: 1}}`, files{"burst.csv": burst}).mustSucceed()
	for stage, want := range map[string]string{"rebuilt": "kept is high", "loose": "is loose", "idle": "no swap was made", "fine": ""} {
		if got := o.warnings(stage); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: the warnings are %q, want %q", stage, got, want)
		}
	}
}
