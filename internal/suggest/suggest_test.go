package suggest

import "testing"

func TestChoices(t *testing.T) {
	known := []string{"delta", "tau", "permutations", "a"}
	for word, want := range map[string]string{
		"detla": `; did you mean "delta"?`,
		"TAU":   `; did you mean "tau"?`,
		"perm":  `; did you mean "permutations"?`,
		"z":     "; choose from delta, tau, permutations, a",
		"wings": "; choose from delta, tau, permutations, a",
	} {
		if got := Choices(word, known); got != want {
			t.Errorf("Choices(%q) = %q, want %q", word, got, want)
		}
	}
}
