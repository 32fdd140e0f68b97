package pipeline

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"knoxflow/internal/words"
)

// A tool is something outside the pipeline whose version enters a key.
type tool struct {
	question string
	ask      func(context.Context) (string, error)
}

// AddVersion puts into the cache key, and the manifest, the version of a tool that
// the stage uses. A run calls ask once for all stages with the same question, and
// again after computing each. A plan calls it only with [Options.AskVersions].
func (s *Setup) AddVersion(name, question string, ask func(context.Context) (string, error)) {
	if s.inst.tools == nil {
		s.inst.tools = map[string]tool{}
	}
	s.inst.tools[name] = tool{question, ask}
}

// shortVersion returns a version as keys and results hold it: itself if it is one
// short line, and otherwise its digest.
func shortVersion(text string) string {
	if len(text) <= 70 && utf8.ValidString(text) && !strings.ContainsAny(text, "\r\n") {
		return text
	}
	return fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(text)))
}

// addVersions completes a query's recipe.
func (j *job) addVersions(ctx context.Context, q *query) error {
	names := slices.Sorted(maps.Keys(q.inst.tools))
	if len(names) > 0 && !j.AskVersions {
		q.awaited = append(q.awaited, fmt.Sprintf("depends on the version of %s, which only plan --versions asks for", words.List(names)))
	}
	for _, name := range names {
		value := unknown
		if t := q.inst.tools[name]; j.AskVersions {
			text, err := j.versions.get(t.question, func() (string, error) { return t.ask(ctx) })
			if err != nil {
				return err
			}
			if q.versions == nil {
				q.versions = map[string]string{}
			}
			q.versions[name] = text
			value = strconv.QuoteToASCII(shortVersion(text))
		}
		q.recipe += "the version of " + strings.Trim(strconv.QuoteToASCII(name), `"`) + "\t" + value + "\n"
	}
	return nil
}

// shortVersions is nil for an instance without tools.
func (q *query) shortVersions() map[string]string {
	short := maps.Clone(q.versions)
	for name, text := range short {
		short[name] = shortVersion(text)
	}
	return short
}

// recordVersions keeps each long text once, however many instances share it.
func (r *run) recordVersions(q *query, result *Result) {
	result.Versions = q.shortVersions()
	r.mu.Lock()
	defer r.mu.Unlock()
	for name, short := range result.Versions {
		if short == q.versions[name] || r.over {
			continue
		}
		if r.manifest.Versions == nil {
			r.manifest.Versions = map[string]string{}
		}
		r.manifest.Versions[short] = q.versions[name]
	}
}

// confirmVersions asks again, since a result belongs under its key only if the
// stage used the tools that the key names.
func (q *query) confirmVersions(ctx context.Context) error {
	for _, name := range slices.Sorted(maps.Keys(q.versions)) {
		if now, err := q.inst.tools[name].ask(ctx); err != nil {
			return err
		} else if now != q.versions[name] {
			return fmt.Errorf("the version of %s changed during the run, from %q to %q; run again, and see that its command prints the same each time",
				name, shortVersion(q.versions[name]), shortVersion(now))
		}
	}
	return nil
}

// matchVersions refuses a worker whose tools are not those of the run.
func (q *query) matchVersions(want map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(q.versions)) {
		if here := shortVersion(q.versions[name]); here != want[name] {
			return fmt.Errorf("the version of %s is %q here, but %q where the run began; give every machine the same one", name, here, want[name])
		}
	}
	return nil
}
