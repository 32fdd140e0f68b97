package spec

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// A Kind is the shape of a [Value].
type Kind int

// The kinds of value.
const (
	Null Kind = iota
	Bool
	Number
	Text
	List
	Map
)

// A Value is a piece of a config, with its aliases and merge keys resolved.
type Value struct {
	Pos    Pos
	Kind   Kind
	Text   string   // a scalar exactly as written: 0484 keeps its zero, and a date is text
	Items  []*Value // of a List
	Fields []Field  // of a Map, in the order written

	label  string   // for a file of a glob, what stands for it in an ID
	origin string   // the parameter or axis that it came from, for messages
	dirs   []string // the folders that it may be relative to, as a path
}

// A Field is one key of a map, with its value.
type Field struct {
	Key   string
	Pos   Pos // of the key
	Value *Value
}

// An Unmarshaler is a parameter type that reads itself from a config.
type Unmarshaler interface {
	// UnmarshalValue's error is shown after "KEY is VALUE; ", so it says what
	// is wrong or what to write instead.
	UnmarshalValue(v *Value) error

	// JSONSchema describes the values that it accepts. The schema's "title"
	// names the type in help texts.
	JSONSchema() map[string]any
}

// Get returns the value of a map's key, or nil. v may be nil.
func (v *Value) Get(key string) *Value {
	if v != nil {
		for _, f := range v.Fields {
			if f.Key == key {
				return f.Value
			}
		}
	}
	return nil
}

func (v *Value) keys() (keys []string) {
	for _, f := range v.Fields {
		keys = append(keys, f.Key)
	}
	return keys
}

// IsScalar reports whether v is a boolean, a number or text.
func (v *Value) IsScalar() bool { return v.Kind == Bool || v.Kind == Number || v.Kind == Text }

// AsList returns the items of a list, or else v as the only item.
func (v *Value) AsList() []*Value {
	if v.Kind == List {
		return v.Items
	}
	return []*Value{v}
}

// Numbers are decimal. YAML 1.1 would read 010 as eight, which nobody means.
const decimalPattern = `[-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?`

var decimal = regexp.MustCompile(`^` + decimalPattern + `$`)

func exact(text string) (*big.Rat, bool) {
	if len(text) > 400 || !decimal.MatchString(text) {
		return nil, false
	}
	return new(big.Rat).SetString(strings.ReplaceAll(text, "_", ""))
}

// Float returns a scalar as a finite number, whether it was quoted or not.
func (v *Value) Float() (float64, bool) {
	r, ok := exact(v.Text)
	if !ok {
		return 0, false
	}
	f, _ := r.Float64()
	return f, !math.IsInf(f, 0)
}

// Int returns a scalar as a whole number; 1e6 is one.
func (v *Value) Int() (int64, bool) {
	r, ok := exact(v.Text)
	if !ok || !r.IsInt() || !r.Num().IsInt64() {
		return 0, false
	}
	return r.Num().Int64(), true
}

// Seed returns a scalar as a seed: a whole number from 0 to 2^64 - 1.
func (v *Value) Seed() (uint64, bool) {
	r, ok := exact(v.Text)
	if !ok || !r.IsInt() || !r.Num().IsUint64() {
		return 0, false
	}
	return r.Num().Uint64(), true
}

// String writes v on one line, much as in YAML's flow style, with no quotes.
func (v *Value) String() string {
	var parts []string
	switch v.Kind {
	case Null:
		return "null"
	case List:
		for _, item := range v.Items {
			parts = append(parts, item.String())
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case Map:
		for _, f := range v.Fields {
			parts = append(parts, f.Key+": "+f.Value.String())
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return cmp.Or(v.label, v.Text)
}

// Describe words v for an error message: briefly, with text quoted, and with
// the parameter that it came from.
func (v *Value) Describe() string {
	s := v.String()
	if r := []rune(s); len(r) > 200 {
		s = string(r[:200]) + "..."
	}
	switch v.Kind {
	case Null:
		s = "empty"
	case Text:
		s = strconv.Quote(s)
	}
	if v.origin != "" {
		s += " (from " + v.origin + ")"
	}
	return s
}

// MarshalJSON keeps the order of a map's keys. A number that JSON cannot spell
// the same way, such as 0484, becomes a string.
func (v *Value) MarshalJSON() ([]byte, error) {
	switch {
	case v.Kind == Null:
		return []byte("null"), nil
	case v.Kind == Bool:
		return []byte(strings.ToLower(v.Text)), nil
	case v.Kind == Number && json.Valid([]byte(v.Text)):
		return []byte(v.Text), nil
	case v.Kind == List:
		return json.Marshal(append([]*Value{}, v.Items...))
	case v.Kind == Map:
		var members [][]byte
		for _, f := range v.Fields {
			member, err := json.Marshal(map[string]*Value{f.Key: f.Value})
			if err != nil {
				return nil, err
			}
			members = append(members, member[1:len(member)-1])
		}
		return []byte("{" + string(bytes.Join(members, []byte(","))) + "}"), nil
	}
	return json.Marshal(v.Text)
}
