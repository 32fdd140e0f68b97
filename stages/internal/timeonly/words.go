package timeonly

import (
	"fmt"
	"slices"
	"strings"

	"knoxflow/internal/words"
	"knoxflow/report"
	"knoxflow/stages/internal/shared"
)

// This file holds the wording that several of the types share.

const (
	cebrian      = "Cebrián, A. C. and Asín, J. (2021). Analyzing dependence between point processes in time using IndTestPP. The R Journal 13(1)."
	afterCebrian = "(Cebrián and Asín, 2021)"
)

// memberPorts lists the connected inputs that are in some of the sets x, y and z.
func memberPorts(inst *report.Instance, sets string) []string {
	return slices.DeleteFunc(inst.Inputs(), func(port string) bool { return !strings.Contains(sets, port[:1]) })
}

func namesAt(inst *report.Instance, ports []string) (names []string) {
	for _, port := range ports {
		names = append(names, inst.Input(port).String())
	}
	return names
}

// members names the processes in some of the sets x, y and z.
func members(inst *report.Instance, sets string) string {
	return words.List(namesAt(inst, memberPorts(inst, sets)))
}

// dependenceQuestion is the same for the same processes, whichever ports they are on.
func dependenceQuestion(inst *report.Instance) string {
	names := slices.Compact(slices.Sorted(slices.Values(namesAt(inst, memberPorts(inst, "xyz")))))
	if len(names) == 1 {
		return fmt.Sprintf("Do the events of %s depend on each other?", names[0])
	}
	return fmt.Sprintf("Do %s depend on each other?", words.List(names))
}

const constantRates = "assuming constant rates"

// given says what a comparison with x takes as known.
func given(inst *report.Instance) string {
	constant := slices.DeleteFunc(memberPorts(inst, "yz"), func(port string) bool { return inst.Connected(intensityPrefix + port) })
	switch {
	case !slices.ContainsFunc(inst.Inputs(), isIntensity):
		return constantRates
	case len(constant) > 0:
		return "assuming a constant rate for " + words.List(namesAt(inst, constant))
	}
	return "given the intensities"
}

// listOf words some values, as in "a, b and c".
func listOf[T any](values []T, word func(T) string) string {
	items := make([]string, len(values))
	for i, v := range values {
		items[i] = word(v)
	}
	return words.List(items)
}

// measure words a value that may be null.
func measure(v *float64) string {
	if v == nil {
		return "undefined"
	}
	return words.Quantity(*v, "")
}

func number(n int) string { return words.Number(float64(n)) }

// wordP gives no digits of a p-value that is too small to have any.
func wordP(p float64) string {
	if p < 1e-15 {
		return "p below 1e-15"
	}
	return fmt.Sprintf("p = %.3g", p)
}

// unusedKeys lists the parameters that only other variants than the chosen one take.
func unusedKeys(variants map[string]shared.Keys, chosen string) (unused []string) {
	for _, keys := range variants {
		unused = append(unused, keys.All()...)
	}
	slices.Sort(unused)
	return slices.DeleteFunc(slices.Compact(unused), func(key string) bool { return slices.Contains(variants[chosen].All(), key) })
}
