// Package pin holds cached results still in tests. A cache serves whatever it
// has under a key, so a result may change only together with its key.
package pin

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"
)

// A Result is what a cache would keep under one key. No field holds a line break.
type Result struct {
	Name  string   // for the reader
	Key   string   // covers the version, and holds no space
	Facts []string // such as the digest of each output
}

func (r Result) String() string {
	return strings.Join(append([]string{r.Name + " " + r.Key}, r.Facts...), "\n\t") + "\n"
}

// Check compares results with those recorded in a file or, with update, records
// them. Either way it fails if a recorded key has other facts now, and then names
// version as the thing to raise.
func Check(t *testing.T, path string, results []Result, update bool, version string) {
	t.Helper()
	if runtime.GOARCH != "amd64" || !cpu.X86.HasFMA {
		t.Skip("the pins are those of amd64 with FMA; elsewhere Go's exp and log round differently")
	}
	if err := check(path, results, update, version); err != nil {
		t.Error(err)
	}
}

func check(path string, results []Result, update bool, version string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	recorded := parse(string(text))
	var now, stale, added strings.Builder
	for _, r := range results {
		now.WriteString(r.String())
		facts, pinned := recorded[r.Key]
		if !pinned {
			fmt.Fprintf(&added, "%s has a key that is not pinned\n", r.Name)
		} else if !slices.Equal(facts, r.Facts) {
			fmt.Fprintf(&stale, "%s\n%s%s", r.Name, missing("was", facts, r.Facts), missing("now", r.Facts, facts))
		}
	}
	switch {
	case stale.Len() > 0:
		return fmt.Errorf("%s: these results changed under the same key, so users' caches would be stale; raise %s, and then run the test with -update\n%s", path, version, &stale)
	case update:
		return os.WriteFile(path, []byte(now.String()), 0o666)
	case now.String() != string(text):
		return errors.New(path + " is out of date. Users recompute a result whose key changed; if that is meant, run the test with -update\n" + added.String())
	}
	return nil
}

// parse returns the facts by key.
func parse(text string) map[string][]string {
	facts, key := map[string][]string{}, ""
	for line := range strings.Lines(text) {
		line = strings.TrimSuffix(line, "\n")
		if fact, indented := strings.CutPrefix(line, "\t"); indented {
			facts[key] = append(facts[key], fact)
			continue
		}
		key = line[strings.LastIndexByte(line, ' ')+1:]
		facts[key] = nil
	}
	return facts
}

// missing lists the facts that others lacks.
func missing(label string, facts, others []string) (text string) {
	for _, fact := range facts {
		if !slices.Contains(others, fact) {
			text += "\t" + label + " " + fact + "\n"
		}
	}
	return text
}
