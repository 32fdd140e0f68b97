package report_test

import "testing"

// The test can reject with a negative gain, so the finding is about the simulations.
func TestACausalFindingIsRelativeToItsNull(t *testing.T) {
	r := followers(t, `
  test: {uses: causal, in: {events: a}, with: {count: 1, test: reversal}}`)
	r.says(t, "set against the same model with time reversed, explains “a” better than it would without triggering")
}
