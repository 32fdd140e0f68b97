package compare

import (
	"bytes"
	"fmt"
	"html"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	goldhtml "github.com/yuin/goldmark/renderer/html"

	"knoxflow/internal/plain"
	"knoxflow/pipeline"
)

// everywhere returns a diff with the text in each place that a user can fill.
func everywhere(text string) *Diff {
	c := Change{Kind: Summary, Name: "n" + text + "n", Old: encode(text), New: encode(text + "x"), Detail: text}
	d := &Diff{Old: Run{text, text, text, pipeline.Status(text), text, text}, Changes: []Change{c}}
	for i := range few + 1 {
		c.New = encode(i)
		d.Stages = append(d.Stages, Instance{text, text, Changed, []Change{c}})
	}
	return d
}

var codeSpan = regexp.MustCompile(`<code>(.*?)</code>`)

// rendered returns the HTML outside code spans, and the text of each span.
func rendered(t *testing.T, markdown string) (frame string, spans []string) {
	var b bytes.Buffer
	must(t, goldmark.New(goldmark.WithExtensions(extension.GFM), goldmark.WithRendererOptions(goldhtml.WithUnsafe())).Convert([]byte(markdown), &b))
	for _, m := range codeSpan.FindAllStringSubmatch(b.String(), -1) {
		spans = append(spans, html.UnescapeString(m[1]))
	}
	return codeSpan.ReplaceAllString(b.String(), "CODE"), spans
}

func TestUsersTextStaysText(t *testing.T) {
	pieces := []string{
		"|", "`", "``", `\`, " ", "\n", "\r\n", "\t", "\x1b[2J", "\u202e", "<b>", "</code>", "<!--", "&amp;", "[a](b)", "![a](b)",
		"https://example.com", "a@example.com", "@someone", "#1", "*a*", "~~a~~", "$x$", ":smile:", "# ", "é",
	}
	wantFrame, _ := rendered(t, everywhere("a").Markdown())
	wantLines := strings.Count(everywhere("a").Text(), "\n")
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		var text string
		for range 1 + random.IntN(4) {
			text += pieces[random.IntN(len(pieces))]
		}
		d := everywhere(text)
		frame, spans := rendered(t, d.Markdown())
		if frame != wantFrame {
			t.Fatalf("%q changed the page outside its code spans:\n%s", text, frame)
		}
		if want := strings.ReplaceAll(plain.Line(text), `\|`, `\\x7c`); !slices.Contains(spans, want) {
			t.Fatalf("no span shows %q: %q", want, spans)
		}
		acts := func(r rune) bool { return r != '\n' && unicode.IsControl(r) || r == '\u202e' }
		if out := d.Text(); strings.Count(out, "\n") != wantLines || strings.ContainsFunc(out, acts) {
			t.Fatalf("%q acts on a terminal: %q", text, out)
		}
	}
}

func TestMarkdownFitsACommentAndCountsWhatItLeftOut(t *testing.T) {
	var d Diff
	for i := range 500 {
		id := fmt.Sprint("stage", i)
		d.Stages = append(d.Stages, Instance{id, id, Changed, []Change{{Kind: Warning, New: encode(strings.Repeat("é|", 5000))}}})
	}
	markdown := d.Markdown()
	shown := strings.Count(markdown, "| `stage")
	if len(markdown) > MarkdownLimit || shown == 0 || !strings.Contains(markdown, fmt.Sprintf("The last %d of 500 rows are left out", 500-shown)) {
		t.Errorf("%d bytes and %d rows, ending %q", len(markdown), shown, markdown[len(markdown)-150:])
	}
}

func TestShownValuesAlwaysDiffer(t *testing.T) {
	long := strings.Repeat("a", 500)
	for _, pair := range [][2]any{{long + "1" + long, long + "2" + long}, {long, long + "a"}, {"1", 1}, {"null", nil}, {"", " "}} {
		if l := word("s", Changed, Change{Kind: Parameter, Old: encode(pair[0]), New: encode(pair[1])}); l.old == l.new || len(l.old) > 110 {
			t.Errorf("%v is shown as %q -> %q", pair, l.old, l.new)
		}
	}
}
