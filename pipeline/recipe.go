package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"knoxflow/pipeline/internal/param"
	"knoxflow/pipeline/store"
)

// unknown stands in a recipe for the digest of an input that does not exist yet.
const unknown = "?"

// recipe returns the text whose hash is the instance's cache key. Each line is
// a label, a tab and a value, and neither can hold a tab or a line break.
// sources holds the digests of inst.sources, and input gives those of its links.
func (inst *instance) recipe(sources []store.Digest, input func(link) string) string {
	var b strings.Builder
	line := func(label, value string) { b.WriteString(label + "\t" + value + "\n") }
	line("recipe format", "1")
	line("type", strconv.Quote(inst.stage.Uses))
	line("type version", strconv.Itoa(inst.stage.typ.info.Version))
	for _, key := range slices.Sorted(maps.Keys(inst.canonical)) {
		line("parameter "+key, string(inst.canonical[key]))
	}
	for _, label := range slices.Sorted(maps.Keys(inst.extras)) {
		line("the "+strings.Trim(strconv.Quote(label), `"`), strconv.Quote(inst.extras[label]))
	}
	files := make([]string, len(sources))
	for i, digest := range sources {
		files[i] = "file " + inst.sources[i].Label + "\t" + digest.String() + "\n"
	}
	slices.Sort(files)
	b.WriteString(strings.Join(files, ""))
	for _, l := range inst.links {
		line("input "+l.label(), input(l))
	}
	if inst.seed != nil {
		line("seed", strconv.FormatUint(*inst.seed, 10))
	}
	return b.String()
}

func parseRecipe(recipe string) (labels []string, values map[string]string) {
	values = map[string]string{}
	for line := range strings.Lines(recipe) {
		label, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		labels, values[label] = append(labels, label), value
	}
	return labels, values
}

// changes words the differences between two recipes, passing over inputs that
// are not known yet. sources are those of the recipe now.
func changes(old, now string, sources []param.Source) []string {
	const most = 8
	oldLabels, was := parseRecipe(old)
	labels, is := parseRecipe(now)
	names := map[string]string{}
	for _, s := range sources {
		// Contents that the old recipe has too may only have moved along a list.
		if label := "file " + s.Label; !strings.Contains(old, is[label]) {
			names[label] = "file " + s.File.Name
		}
	}
	var found []string
	for _, label := range labels {
		before, existed := was[label]
		byContent := strings.HasPrefix(label, "input ") || strings.HasPrefix(label, "file ")
		switch after := is[label]; {
		case !existed && byContent:
			found = append(found, cmp.Or(names[label], label)+" is new")
		case !existed:
			found = append(found, fmt.Sprintf("%s is now %s", label, unquoted(after)))
		case after == before || after == unknown:
		case byContent:
			found = append(found, "the contents of "+cmp.Or(names[label], label)+" changed")
		default:
			found = append(found, fmt.Sprintf("%s changed from %s to %s", label, unquoted(before), unquoted(after)))
		}
	}
	for _, label := range oldLabels {
		if _, kept := is[label]; !kept {
			found = append(found, label+" was removed")
		}
	}
	if len(found) > most {
		found = append(found[:most], fmt.Sprintf("and %d more changes", len(found)-most))
	}
	return found
}

// unquoted drops the quotes from a JSON string that needs no escapes.
func unquoted(value string) string {
	if s, err := strconv.Unquote(value); err == nil && s != "" && len(s) == len(value)-2 {
		return s
	}
	return value
}
