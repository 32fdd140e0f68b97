package spec

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// Limits on a config. They stop a few lines of aliases or substitutions from
// growing without bound.
const (
	maxBytes  = 4 << 20
	maxValues = 500_000 // with aliases and parameters expanded
	maxDepth  = 64

	bytesPerValue = 16 // long text counts as several values
)

// ParseValue reads one YAML document. name is for error messages.
func ParseValue(name string, text []byte) (*Value, error) {
	r := yamlReader{name: name}
	if len(text) > maxBytes {
		r.errs.Add(Pos{File: name}, "", "the config is over the limit of %d MiB; use a matrix or anchors for what repeats", maxBytes>>20)
		return nil, r.errs.Err()
	}
	root := &Value{Pos: Pos{name, 1, 1}}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var doc yaml.Node
		if err := decoder.Decode(&doc); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, Errors{syntaxError(name, text, err)}
		}
		switch v := r.value(doc.Content[0], 0); {
		case v.Kind == Null:
		case root.Kind == Null:
			root = v
		default:
			r.errs.Add(v.Pos, "", "a second YAML document starts here; a config is one document, so remove the --- above")
		}
	}
	return root, r.errs.Err()
}

var (
	syntaxLine    = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`)
	unknownAnchor = regexp.MustCompile(`^unknown anchor '(.*)' referenced$`)
)

// slips are the usual causes of a syntax error on a line that holds them.
var slips = []struct{ text, fix string }{
	{"${", "write a parameter as $(name), not ${name}"},
	{"```", "remove the ``` lines that came with the copied text"},
	{"\u00a0", "replace this no-break space with an ordinary one"},
	{": %", "put a value that starts with % in quotes"},
	{": *.", "put a value that starts with * in quotes"},
	{"*]", `put an input with brackets in quotes, as in "train[*].model"`},
	{`:\`, "write a Windows path with / or in single quotes"},
}

// syntaxError places the YAML library's complaint, and adds the likely fix.
func syntaxError(name string, text []byte, err error) *Error {
	e := &Error{Pos: Pos{name, 1, 1}, Message: "this is not valid YAML: " + err.Error()}
	m := syntaxLine.FindStringSubmatch(err.Error())
	if m == nil {
		return e
	}
	e.Message = "this is not valid YAML: " + m[2]
	if line, err := strconv.Atoi(m[1]); err == nil {
		e.Pos.Line = line
	}
	if strings.Contains(m[2], "UTF-8") {
		e.Pos.Line = 1 + bytes.Count(text[:firstDifference(text, bytes.ToValidUTF8(text, nil))], []byte("\n"))
		e.Message += "; save the file as UTF-8"
		return e
	}
	if anchor := unknownAnchor.FindStringSubmatch(m[2]); anchor != nil { // the library gives no line
		if before, _, found := bytes.Cut(text, []byte("*"+anchor[1])); found {
			e.Pos.Line = 1 + bytes.Count(before, []byte("\n"))
			e.Pos.Column = 1 + utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:])
		}
		e.Message += "; define it above with &" + anchor[1] + ", or put the value in quotes"
		return e
	}
	// The library may name the line before the fault, or the one after it.
	lines := strings.Split(string(text), "\n")
	for _, n := range []int{e.Pos.Line, e.Pos.Line + 1, e.Pos.Line - 1} {
		if n < 1 || n > len(lines) {
			continue
		}
		line := lines[n-1]
		indent := line[:len(line)-len(strings.TrimLeft(line, " \t"))]
		if i := strings.Index(indent, "\t"); i >= 0 {
			return &Error{Pos: Pos{name, n, i + 1}, Message: e.Message + "; indent with spaces, not tabs"}
		}
		for _, slip := range slips {
			if before, _, found := strings.Cut(line, slip.text); found {
				return &Error{Pos: Pos{name, n, utf8.RuneCountInString(before) + 1}, Message: e.Message + "; " + slip.fix}
			}
		}
	}
	e.Message += "; check the indentation, brackets and quotes here and just below"
	return e
}

func firstDifference(a, b []byte) int {
	i := 0
	for i < min(len(a), len(b)) && a[i] == b[i] {
		i++
	}
	return i
}

type yamlReader struct {
	name    string
	values  int
	stopped bool // a limit was passed
	errs    Errors
}

func (r *yamlReader) value(n *yaml.Node, depth int) *Value {
	v := &Value{Pos: Pos{r.name, n.Line, n.Column}}
	r.values += 1 + len(n.Value)/bytesPerValue
	switch {
	case r.stopped:
	case r.values > maxValues:
		r.stopped = true
		r.errs.Add(v.Pos, "", "with its aliases expanded, the config is over the limit of %d values; use fewer aliases of aliases", maxValues)
	case depth > maxDepth:
		r.stopped = true
		r.errs.Add(v.Pos, "", "the config is nested more than %d deep; look for an alias that contains itself", maxDepth)
	case n.Kind == yaml.AliasNode:
		return r.value(n.Alias, depth+1)
	case n.Kind == yaml.SequenceNode:
		v.Kind = List
		for _, item := range n.Content {
			v.Items = append(v.Items, r.value(item, depth+1))
		}
	case n.Kind == yaml.MappingNode:
		v.Kind, v.Fields = Map, r.fields(n, depth)
	case !strings.HasPrefix(n.ShortTag(), "!!") || n.ShortTag() == "!!binary":
		r.errs.Add(v.Pos, "", "the YAML tag %s means nothing here; remove it, or put the value in quotes", n.Tag)
	case n.ShortTag() == "!!null":
	case n.Style == 0:
		v.Kind, v.Text = kindOf(n.Value), n.Value
	default:
		v.Kind, v.Text = Text, n.Value
	}
	return v
}

// kindOf classifies an unquoted scalar.
func kindOf(text string) Kind {
	switch {
	case slices.Contains([]string{"true", "false"}, strings.ToLower(text)):
		return Bool
	case decimal.MatchString(text):
		return Number
	}
	return Text
}

func (r *yamlReader) fields(n *yaml.Node, depth int) []Field {
	var own, merged []Field
	seen := map[string]Pos{}
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := r.value(pair[0], depth+1), r.value(pair[1], depth+1)
		if key.Kind == Null && pair[0].Value != "" {
			key.Kind, key.Text = Text, pair[0].Value // null is an ordinary word as a key
		}
		first, repeated := seen[key.Text]
		switch {
		case r.stopped:
		case pair[0].ShortTag() == "!!merge":
			for _, m := range value.AsList() {
				if m.Kind != Map {
					r.errs.Add(key.Pos, "", "<< merges maps, but this is %s", m.Describe())
				}
				merged = append(merged, m.Fields...)
			}
		case !key.IsScalar():
			r.errs.Add(key.Pos, "", "a key must be a name, but this is %s", key.Describe())
		case repeated:
			r.errs.Add(key.Pos, "", "%q is given twice, here and on line %d; remove or rename one", key.Text, first.Line)
		default:
			seen[key.Text] = key.Pos
			own = append(own, Field{key.Text, key.Pos, value})
		}
	}
	for _, f := range merged {
		if _, overridden := seen[f.Key]; !overridden {
			seen[f.Key] = f.Pos
			own = append(own, f)
		}
	}
	return own
}
